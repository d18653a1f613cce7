"""Measures the error of `probe`, with and without the properties, beside `learn` on as many random steps.

SYSTEMS and the error are those of accuracy.py.
"""

import argparse
import shlex
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean, mean

from accuracy import read, score
from common import arguments, header, ours, row, symbols


def trial(args: argparse.Namespace, system: Path, seed: int) -> list[float]:
    """The error from random steps, from probing without the properties, and from probing with them."""
    with tempfile.TemporaryDirectory() as folder:
        true, learned, traces = (Path(folder, name) for name in ("true.json", "learned.json", "traces.csv"))
        truth, properties = read(args, system, true)
        ours(args, "simulate", true, "--symbols", symbols(args.steps), "--seed", seed, "-o", traces)
        box = shlex.join([sys.executable, str(Path(__file__).with_name("blackbox.py")), str(true), str(seed)])
        probe = ["probe", "--run", box, "--inputs", ",".join(truth["actions"]), "--steps", args.steps, "--seed", seed]
        errors = []
        for command in (["learn", traces], probe, [*probe, *properties]):
            ours(args, *command, "-o", learned)
            errors.append(score(args, learned, true, properties)[0])
    return errors


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("systems", type=Path)
    parser.add_argument("--steps", type=int, default=100_000)
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()

    header(["System", "Random inputs", "Probing without properties", "Probing"])
    rows = []
    for system in sorted(args.systems.glob("*.dot")):
        trials = [trial(args, system, seed + 1) for seed in range(args.seeds)]
        rows.append([mean(column) for column in zip(*trials, strict=True)])
        row([system.stem, *(f"{error:.4f}" for error in rows[-1])])
    row(["**Geometric mean**", *(f"**{geometric_mean(column):.4f}**" for column in zip(*rows, strict=True))])


if __name__ == "__main__":
    main()
