"""Times `mdpcheck check` beside Storm, from PRISM source to answers, and compares the answers.

CASES holds one JSON object a line: "model" (a file name), "property", and perhaps "const". A model
is looked for beside that file, and then anywhere under --models. All properties of one model and
constants are checked in one run.
"""

import json
import math
from collections import defaultdict
from pathlib import Path
from statistics import geometric_mean

from common import PEERS, arguments, header, ours, row, run


def find(name: str, beside: Path, models: Path | None) -> Path:
    for path in [beside / name, *(sorted(models.rglob(name)) if models else [])]:
        if path.is_file():
            return path
    raise SystemExit(f"{name} was not found; name its folder with --models")


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--models", type=Path, help="a folder with the benchmark set's PRISM files")
    args = parser.parse_args()
    jobs = defaultdict(list)
    for case in map(json.loads, args.cases.read_text().splitlines()):
        jobs[find(case["model"], args.cases.parent, args.models), case.get("const", "")].append(case["property"])

    header(["Model", "Constants", "States", "Seconds", "Storm", "Speed", "MB", "Storm", "Memory"])
    speeds, memories = [], []
    for (model, constants), properties in jobs.items():
        mine = ours(args, "check", model, *properties, *(["--const", constants] if constants else []), repeats=3)
        storm = run(*PEERS, "storm", model, constants, *properties)
        for result, theirs in zip(mine.output["results"], storm.output["values"], strict=True):
            if theirs is None or not math.isclose(float(result["value"]), theirs, rel_tol=2e-6):
                raise SystemExit(f"{model}: {result}, but Storm has {theirs}")
        speeds.append(storm.output["seconds"] / mine.seconds)
        memories.append(mine.megabytes / storm.megabytes)
        times = [f"{mine.seconds:.2f}", f"{storm.output['seconds']:.2f}", f"{speeds[-1]:.1f}×"]
        sizes = [f"{mine.megabytes:.0f}", f"{storm.megabytes:.0f}", f"{memories[-1]:.2f}×"]
        row([model.stem, constants, f"{mine.output['model']['states']:,}", *times, *sizes])
    speed, memory = f"**{geometric_mean(speeds):.1f}×**", f"**{geometric_mean(memories):.2f}×**"
    row(["**Geometric mean**", "", "", "", "", speed, "", "", memory])


if __name__ == "__main__":
    main()
