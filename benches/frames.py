"""Times reading and learning in Python from an event log: as a CSV file, and as frames of pandas and polars.

The log is made up here: runs of random walks over 20 activities. The package must be installed.
"""

import argparse
import random
import tempfile
import timeit
from functools import partial
from pathlib import Path
from statistics import median

import pandas
import polars

import mdpcheck
from common import header, row


def event_log(events: int) -> dict[str, list[str]]:
    chance, run, activity = random.Random(1), 0, 0
    log: dict[str, list[str]] = {"case": [], "activity": []}
    for _ in range(events):
        log["case"].append(f"case{run}")
        log["activity"].append(f"step{activity}")
        run, activity = (run + 1, 0) if chance.random() < 0.05 else (run, (activity + chance.randint(1, 3)) % 20)
    return log


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=1_000_000)
    log = event_log(parser.parse_args().events)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        polars.DataFrame(log).write_csv(path)
        sources = {"CSV file": path, "pandas": pandas.read_csv(path), "polars": polars.read_csv(path)}
        header(["", *sources])
        for name in ("read_traces", "learn"):
            job = getattr(mdpcheck, name)
            # The sources take turns, so that a slow spell of the machine meets all alike.
            rounds = [[timeit.timeit(partial(job, data), number=1) for data in sources.values()] for _ in range(15)]
            row([f"`{name}`", *(f"{median(seconds):.3f} s" for seconds in zip(*rounds, strict=True))])


if __name__ == "__main__":
    main()
