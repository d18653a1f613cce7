"""Sets `probe` beside passive learning and AALpy's stochastic L*, by the error of the Pmax values.

SYSTEMS is a folder of MDPs in AALpy's DOT, each with a file NAME.props. Steps and resets are counted at
the system, because the count that AALpy reports is another. This needs the Python package installed.
"""

import argparse
import random
import re
import warnings
from pathlib import Path
from statistics import geometric_mean, mean
from typing import Any

from aalpy.base import SUL
from aalpy.learning_algs import run_stochastic_Lstar
from aalpy.oracles import RandomWordEqOracle
from aalpy.utils import load_automaton_from_file

import mdpcheck
from common import header, row, symbols
from systems import REACHABILITY

#: So that one exact answer cannot carry a geometric mean.
FLOOR = 0.001


class Counted(SUL):  # type: ignore[misc]
    """Plays an MDP, and counts its steps and resets."""

    def __init__(self, mdp: Any) -> None:
        super().__init__()
        self.mdp, self.count = mdp, 0

    def pre(self) -> None:
        self.count += 1
        self.mdp.reset_to_initial()

    def step(self, letter: Any) -> Any:
        self.count += letter is not None
        return self.mdp.step(letter)

    def post(self) -> None:
        pass


def error(model: mdpcheck.Model, truth: mdpcheck.Model, properties: list[str]) -> float:
    """A label that the model lacks is false in it."""

    def value(subject: mdpcheck.Model, text: str) -> float:
        return float(
            subject.check(re.sub(r'"(\w+)"', lambda name: name[0] if name[1] in subject.labels else "false", text))
        )

    return mean(abs(value(model, text) - value(truth, text)) for text in properties)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("systems", type=Path)
    parser.add_argument("--steps", type=int, default=100_000, help="for probing and for passive learning")
    parser.add_argument("--rounds", type=int, default=100, help="the most rounds of L*")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    warnings.simplefilter("ignore", mdpcheck.Warning)

    header(["System", "Passive", "Probe", "Its steps", "L*", "Its steps"])
    rows = []
    for path in sorted(args.systems.glob("*.dot")):
        truth, mdp = mdpcheck.load(path), load_automaton_from_file(path, "mdp")
        properties, inputs = (
            REACHABILITY.findall(path.with_suffix(".props").read_text()),
            sorted(mdp.get_input_alphabet()),
        )
        random.seed(args.seed)
        ours, theirs = Counted(mdp), Counted(mdp)
        passive = mdpcheck.learn(truth.simulate(symbols=symbols(args.steps), seed=args.seed))
        probed = mdpcheck.probe(ours, properties, inputs=inputs, steps=args.steps, seed=args.seed).model
        oracle = RandomWordEqOracle(inputs, theirs, num_walks=1000, min_walk_len=5, max_walk_len=15)
        machine = run_stochastic_Lstar(
            inputs,
            theirs,
            oracle,
            min_rounds=min(10, args.rounds),
            max_rounds=args.rounds,
            automaton_type="smm",
            print_level=0,
        )
        errors = [error(model, truth, properties) for model in (passive, probed, mdpcheck.from_aalpy(machine))]
        rows.append([errors[0], errors[1], ours.count, errors[2], theirs.count])
        row([path.stem, *map(cell, rows[-1])])
    columns = zip(*rows, strict=True)
    row(["**Geometric mean**", *(cell(geometric_mean(max(FLOOR, figure) for figure in column)) for column in columns)])


def cell(figure: float) -> str:
    return f"{figure:,.0f}" if figure > 1 else f"{figure:.4f}"


if __name__ == "__main__":
    main()
