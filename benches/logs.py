"""Times learning from event logs, beside the same steps written one trace a line.

SYSTEMS is a folder of MDPs in AALpy's DOT. Each gives 1,000,000 steps on random inputs. One log lists run after
run. In the other, a hundred runs are under way at any time, and each row has a time stamp, so the model gets a
reward "time" too.
"""

import random
import tempfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path
from statistics import geometric_mean, median

from common import arguments, header, ours, row, symbols

LEARNERS = {"`--epsilon 0.05`": ["--epsilon", "0.05"], "Default learner": []}


def runs(traces: Path) -> Iterator[list[str]]:
    """The rows of each run. The first has no input."""
    with traces.open() as lines:
        for number, line in enumerate(lines):
            fields = ["", *line.rstrip("\n").split(",")]
            yield [f"run{number},{step[0]},{step[1]}" for step in zip(fields[::2], fields[1::2], strict=True)]


def in_order(traces: Path) -> Iterator[str]:
    yield "run,input,output\n"
    yield from (f"{event}\n" for run in runs(traces) for event in run)


def interleaved(traces: Path) -> Iterator[str]:
    yield "timestamp,run,input,output\n"
    chance, now, waiting = random.Random(1), datetime(2026, 1, 1), (run[::-1] for run in runs(traces))
    under_way = list(islice(waiting, 100))
    while under_way:
        index = chance.randrange(len(under_way))
        now += timedelta(milliseconds=chance.randint(1, 500))
        yield f"{now.isoformat(timespec='milliseconds')}Z,{under_way[index].pop()}\n"
        if not under_way[index]:
            under_way[index : index + 1] = islice(waiting, 1)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("systems", type=Path)
    args = parser.parse_args()

    header(["System", "Learner", "One trace a line", "Event log", "Interleaved, with time stamps"])
    ratios: dict[str, list[list[float]]] = {learner: [] for learner in LEARNERS}
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("traces.csv", "log.csv", "interleaved.csv")]
        model = Path(folder, "model.json")
        for system in sorted(args.systems.glob("*.dot")):
            ours(args, "simulate", system, "--symbols", symbols(1_000_000), "-o", files[0])
            for path, rows in zip(files[1:], (in_order, interleaved), strict=True):
                path.write_text("".join(rows(files[0])))
            for learner, flags in LEARNERS.items():
                # The files take turns, so that a slow spell of the machine meets all alike.
                rounds = [[ours(args, "learn", path, "-o", model, *flags) for path in files] for _ in range(5)]
                if len({one.output["learning"]["log_likelihood"] for one in rounds[0]}) > 1:
                    raise SystemExit(f"{system}: the files give different models")
                lines, *logs = (median(one.seconds for one in times) for times in zip(*rounds, strict=True))
                ratios[learner].append([log / lines for log in logs])
                row([system.stem, learner, f"{lines:.3f} s", *(f"{log:.3f} s, {log / lines:.1f}×" for log in logs)])
    for learner, table in ratios.items():
        means = (f"**{geometric_mean(column):.1f}×**" for column in zip(*table, strict=True))
        row(["**Geometric mean**", learner, "", *means])


if __name__ == "__main__":
    main()
