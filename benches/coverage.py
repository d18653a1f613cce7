"""Measures how often 95% intervals of step-bounded reachability hold the true value, and how wide they are.

Each SYSTEMS is a folder of MDPs in AALpy's DOT, each with a .props file, such as systems.py writes or benches/hidden
is. Each property is asked as `Pmax` and, where that is above 0, as `Pmin`. The true value is that of the best
scheduler that sees only inputs and outputs, so a system may have state that no history reveals.
"""

import argparse
import json
import random
import re
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from statistics import median

from common import ROOT, arguments, header, ours, row

BOUNDED = re.compile(r'Pmax=\? \[ (?:F|!"(\w+)" U)<=(\d+) ("\w+"(?: & "\w+")*) \]')
#: How often a log of each style takes the favourite input of the last output, rather than a random one.
HABITS = {"uniform": 0.0, "habit": 0.9}
STOP_PROBABILITY = 0.05
#: What an observer believes: each state that the system may be in, with its probability.
Belief = tuple[tuple[int, float], ...]


class System:
    def __init__(self, args: argparse.Namespace, path: Path, folder: Path) -> None:
        ours(args, "convert", path, "-o", folder / "system.json")
        model = json.loads((folder / "system.json").read_text())
        self.initial: int = model["initial"][0]
        self.inputs: list[str] = model["actions"]
        self.outputs: list[str] = [state["output"] for state in model["states"]]
        self.rows = [{choice["action"]: choice["to"] for choice in state["choices"]} for state in model["states"]]
        self.truths: dict[str, float] = {}
        for found in BOUNDED.finditer(path.with_suffix(".props").read_text()):
            question = (found[1], int(found[2]), set(re.findall(r"\w+", found[3])))
            self.truths[found[0]] = self.value(max, *question)
            if least := self.value(min, *question):
                self.truths[found[0].replace("Pmax", "Pmin")] = least

    def value(self, best: Callable[[Iterable[float]], float], avoided: str | None, steps: int, goal: set[str]) -> float:
        """Backward induction over beliefs."""

        def after(belief: Belief, action: str, left: int) -> float:
            weights: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
            for state, weight in belief:
                for target, probability in self.rows[state][action]:
                    weights[self.outputs[target]][target] += weight * probability
            total = 0.0
            for own in weights.values():
                if chance := sum(own.values()):
                    total += chance * before(tuple(sorted((s, round(w / chance, 6)) for s, w in own.items())), left - 1)
            return total

        @cache
        def before(belief: Belief, left: int) -> float:
            shown = set(self.outputs[belief[0][0]].split("__"))
            if goal <= shown or avoided in shown or left == 0:
                return float(goal <= shown)
            return best(after(belief, action, left) for action in self.inputs)

        return before(((self.initial, 1.0),), steps)

    def log(self, rng: random.Random, habit: float, steps: int) -> str:
        favourites, lines = {output: rng.choice(self.inputs) for output in sorted(set(self.outputs))}, []
        while steps > 0:
            state, trace = self.initial, [self.outputs[self.initial]]
            while len(trace) == 1 or rng.random() >= STOP_PROBABILITY:
                action = favourites[trace[-1]] if rng.random() < habit else rng.choice(self.inputs)
                draw = rng.random()
                for target, probability in self.rows[state][action]:
                    state, draw = target, draw - probability
                    if draw < 0:
                        break
                trace += [action, self.outputs[state]]
                steps -= 1
            lines.append(",".join(trace))
        return "\n".join(lines)


def intervals(args: argparse.Namespace, system: System, log: str, folder: Path) -> list[tuple[float, float]]:
    """For each question, by how much its interval misses the true value, and its width."""
    (folder / "log.txt").write_text(log)
    ours(args, "learn", folder / "log.txt", "-o", folder / "model.json")
    outputs = json.loads((folder / "model.json").read_text())["outputs"]
    shown = {label for output in outputs for label in output.split("__")}
    unseen = [f"--unseen={label}" for label in sorted({*re.findall(r'"(\w+)"', " ".join(system.truths))} - shown)]
    results = ours(args, "check", folder / "model.json", *system.truths, *unseen, "--confidence", 0.95).output[
        "results"
    ]
    ends = [(result["confidence"]["lower"], result["confidence"]["upper"]) for result in results]
    pairs = zip(ends, system.truths.values(), strict=True)
    return [(max(0.0, lower - truth, truth - upper), upper - lower) for (lower, upper), truth in pairs]


def report(titles: list[object], found: list[tuple[float, float]]) -> None:
    # Beliefs are rounded, so the true value is good to about five digits.
    held = sum(miss < 1e-5 for miss, _ in found)
    misses, widths = zip(*found, strict=True)
    row([*titles, f"{held} of {len(found)}", f"{max(misses):.3f}", f"{median(widths):.3f}"])


def slot_machine(args: argparse.Namespace) -> None:
    header(["Slot machine's `Rmax`, 1,000,000 steps", "Held", "Worst miss", "Median width"])
    for spins in 4, 6:
        found = []
        flags = ["--const", f"N={spins}", "--observe", "spins", "--stop-probability", 0.075, "--symbols", 2_075_000]
        for seed in range(1, 31):
            words = [ROOT / "models/slot_machine.prism", "Rmax=? [F stop]", *flags, "--seed", seed]
            [result] = ours(args, "evaluate", *words, "--confidence", 0.95).output["runs"][0]["results"]
            lower, upper = (float(result["confidence"][end]) for end in ("lower", "upper"))
            found.append((max(0.0, lower - result["reference"], result["reference"] - upper), upper - lower))
        report([f"N = {spins}"], found)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("systems", type=Path, nargs="*")
    parser.add_argument("--steps", type=int, nargs="+", default=[10_000, 100_000, 1_000_000])
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--slot-machine", action="store_true", help="measure an expected reward too")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        header(["Systems", "Log", "Steps", "Held", "Worst miss", "Median width"])
        for group in args.systems:
            systems = [System(args, path, folder) for path in sorted(group.glob("*.dot"))]
            for style, habit in HABITS.items():
                for steps in args.steps:
                    found = []
                    for system in (system for system in systems if system.truths):
                        for seed in range(1, args.seeds + 1):
                            found += intervals(args, system, system.log(random.Random(seed), habit, steps), folder)
                    report([group.name, style, f"{steps:,}"], found)
    if args.slot_machine:
        slot_machine(args)


if __name__ == "__main__":
    main()
