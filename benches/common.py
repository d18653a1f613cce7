"""Runs mdpcheck and its peers as processes, and prints Markdown tables."""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
PEERS = [sys.executable, Path(__file__).with_name("peers.py")]


@dataclass
class Run:
    output: Any
    seconds: float
    megabytes: float


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--mdpcheck", default=ROOT / "target/release/mdpcheck", help="the binary")
    return parser


def run(*command: object) -> Run:
    """The JSON that a command prints, with its wall time and peak memory."""
    start = time.perf_counter()
    process = subprocess.Popen([str(word) for word in command], stdout=subprocess.PIPE)
    assert process.stdout
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    # Status 1 is a false verdict, which is an answer.
    if os.waitstatus_to_exitcode(status) not in (0, 1) or not output:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    return Run(json.loads(output), seconds, usage.ru_maxrss / 1024)


def ours(args: argparse.Namespace, *words: object, repeats: int = 1) -> Run:
    """The run of mdpcheck with the median time."""
    runs = [run(args.mdpcheck, *words, "--json", "--quiet") for _ in range(repeats)]
    return sorted(runs, key=lambda one: one.seconds)[repeats // 2]


def symbols(steps: int) -> int:
    """The symbols in this many steps, when a trace has 20 on average and one more output."""
    return 2 * steps + steps // 20


def row(cells: Iterable[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(titles: Sequence[str]) -> None:
    print()
    row(titles)
    print("|---" * len(titles) + "|")
