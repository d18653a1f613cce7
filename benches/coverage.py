"""Measures how often 95% intervals hold the true value, and how wide they are.

SYSTEMS is a folder of MDPs in AALpy's DOT, each with a .props file; its reachability properties
are used. The slot machine's Rmax is measured too.
"""

import re
from pathlib import Path
from statistics import median
from typing import Any

from common import ROOT, arguments, header, ours, row, symbols

REACHABILITY = re.compile(r'^Pmax=\? \[ (?:F|!"\w+" U)\b[^()\n]*$', re.MULTILINE)


def summary(title: str, results: list[dict[str, Any]]) -> None:
    covered = sum(result["reference_in_interval"] for result in results)
    width = median(float(result["confidence"]["upper"]) - result["confidence"]["lower"] for result in results)
    row([title, f"{covered} of {len(results)} ({covered / len(results):.0%})", f"{width:.3f}"])


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("systems", type=Path)
    args = parser.parse_args()

    def results(seeds: int, *words: object) -> list[dict[str, Any]]:
        runs = (ours(args, "evaluate", *words, "--confidence", 0.95, "--seed", seed + 1) for seed in range(seeds))
        return [result for run in runs for result in run.output["runs"][0]["results"]]

    header(["Properties and data", "Hold the true value", "Median width"])
    for steps in (1_000_000, 100_000):
        found = []
        for system in sorted(args.systems.glob("*.dot")):
            properties = REACHABILITY.findall(system.with_suffix(".props").read_text())
            found += results(3, system, *properties, "--symbols", symbols(steps))
        summary(f"Reachability, {steps:,} steps, 3 seeds", found)
    for spins in (4, 6):
        flags = ["--const", f"N={spins}", "--observe", "spins", "--stop-probability", 0.075, "--symbols", 2_075_000]
        found = results(30, ROOT / "models/slot_machine.prism", "Rmax=? [F stop]", *flags)
        summary(f"Slot machine's Rmax, N = {spins}, 1,000,000 steps, 30 seeds", found)


if __name__ == "__main__":
    main()
