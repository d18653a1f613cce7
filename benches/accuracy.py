"""Measures the error of the default learner, beside an oracle that is told the true graph and only counts.

SYSTEMS is a folder of MDPs in AALpy's DOT, such as systems.py writes. Each has a file NAME.props, whose
reachability properties are used. In each MDP a state, an input and the next output must determine the next state.
"""

import argparse
import json
import random
import tempfile
from collections import Counter
from pathlib import Path
from statistics import geometric_mean, mean
from typing import Any

from common import arguments, header, ours, row, symbols
from systems import REACHABILITY

#: The content of a model file.
Model = dict[str, Any]


def read(args: argparse.Namespace, system: Path, file: Path) -> tuple[Model, list[str]]:
    """The model of a system, which is also written to `file`, and its properties."""
    ours(args, "convert", system, "-o", file)
    return json.loads(file.read_text()), REACHABILITY.findall(system.with_suffix(".props").read_text())


def score(args: argparse.Namespace, model: Path, truth: Path, properties: list[str]) -> tuple[float, float]:
    """The mean absolute error of the properties, and the distance."""
    found = ours(args, "compare", model, truth, *properties).output
    return mean(abs(result["learned"] - result["reference"]) for result in found["results"]), found["distance"]


def vary(model: Model, seed: int) -> None:
    """Scales each probability by a factor of its own, so that none repeats but 1."""
    generator = random.Random(seed)
    for state in model["states"]:
        for choice in state["choices"]:
            weights = [(target, probability * generator.uniform(0.5, 1.5)) for target, probability in choice["to"]]
            total = sum(weight for _, weight in weights)
            choice["to"] = [[target, weight / total] for target, weight in weights]


def oracle(truth: Model, traces: Path) -> Model:
    """The true graph, with the ratios of its counts on the traces."""
    states = truth["states"]
    successors = {
        (state["id"], choice["action"], states[target]["output"]): target
        for state in states
        for choice in state["choices"]
        for target, _ in choice["to"]
    }
    counts: list[dict[str, Counter[int]]] = [{action: Counter() for action in truth["actions"]} for _ in states]
    for line in traces.read_text().splitlines():
        here, fields = truth["initial"][0], line.split(",")
        for action, output in zip(fields[1::2], fields[2::2], strict=True):
            target = successors[here, action, output]
            counts[here][action][target] += 1
            here = target

    def counted(state: dict[str, Any]) -> dict[str, Any]:
        choices = [
            {"action": action, "to": [[target, count / seen.total()] for target, count in seen.items()]}
            for action, seen in counts[state["id"]].items()
            if seen
        ]
        behaviour = {"choices": choices} if choices else {"stop": "unexplored"}
        return {"id": state["id"], "output": state["output"], **behaviour}

    return {**truth, "states": [counted(state) for state in states]}


def trial(args: argparse.Namespace, system: Path, seed: int) -> list[float]:
    """The true and the learned states, the learner's and the oracle's error, and their distances."""
    with tempfile.TemporaryDirectory() as folder:
        true, learned, counted = (Path(folder, f"{name}.json") for name in ("true", "learned", "counted"))
        traces = Path(folder, "traces.csv")
        truth, properties = read(args, system, true)
        if args.vary:
            vary(truth, seed)
            true.write_text(json.dumps(truth))
        ours(args, "simulate", true, "--symbols", symbols(args.steps), "--seed", seed, "-o", traces)
        states = ours(args, "learn", traces, "-o", learned).output["model"]["states"]
        counted.write_text(json.dumps(oracle(truth, traces)))
        errors, distances = zip(*(score(args, model, true, properties) for model in (learned, counted)), strict=True)
    return [len(truth["states"]), states, *errors, *distances]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("systems", type=Path)
    parser.add_argument("--steps", type=int, default=1_000_000)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--vary", action="store_true", help="change the systems so that no probability repeats")
    args = parser.parse_args()

    header(["System", "True states", "Learned states", "Error", "Oracle's error", "Distance", "Oracle's distance"])
    ratios = []
    for system in sorted(args.systems.glob("*.dot")):
        trials = [trial(args, system, seed + 1) for seed in range(args.seeds)]
        true, learned, *figures = map(mean, zip(*trials, strict=True))
        ratios.append((figures[0] / figures[1], figures[2] / figures[3]))
        row([system.stem, f"{true:.0f}", f"{learned:.0f}", *(f"{figure:.4f}" for figure in figures)])
    error, distance = map(geometric_mean, zip(*ratios, strict=True))
    row(["**Geometric mean, against the oracle's**", "", "", f"**{error:.2f}×**", "", f"**{distance:.2f}×**", ""])


if __name__ == "__main__":
    main()
