"""Sets the models of `--algorithm ioalergia` beside those of AALpy's run_Alergia.

TRACES is a folder of trace files such as jAlergia's examples, whose names begin with their kind: mdp, smm or mc.
"""

import tempfile
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from aalpy.learning_algs import run_Alergia
from aalpy.utils import save_automaton_to_file

from common import arguments, header, ours, row

KINDS = {"mdp": "mdp", "smm": "mealy", "mc": "chain"}


def lists(traces: Path, kind: str) -> list[list[Any]]:
    """The runs of a file, in the form that AALpy takes."""
    runs = [line.split(",") for line in traces.read_text().split()]
    if kind == "mc":
        return runs
    first = int(kind == "mdp")
    return [[*run[:first], *zip(run[first::2], run[first + 1 :: 2], strict=True)] for run in runs]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("traces", type=Path)
    args = parser.parse_args()

    header(["File", "ε", "States", "AALpy's states", "Distance"])
    with tempfile.TemporaryDirectory() as folder:
        mine, theirs = Path(folder, "mine.json"), Path(folder, "theirs.dot")
        for kind, our_kind in KINDS.items():
            for traces in sorted(args.traces.glob(f"{kind}*.txt")):
                for epsilon in (0.005, 0.05, 0.5):
                    flags = ["--kind", our_kind, "--epsilon", epsilon, "--no-refusal"]
                    size = ours(args, "learn", traces, *flags, "-o", mine).output["model"]
                    peer = run_Alergia(lists(traces, kind), automaton_type=kind, eps=epsilon)
                    with redirect_stdout(None):
                        save_automaton_to_file(peer, theirs.with_suffix(""))
                    distance = ours(args, "compare", mine, theirs).output["distance"]
                    states = size.get("mealy_states", size["states"])
                    row([traces.name, epsilon, states, len(peer.states), f"{distance:.1g}"])


if __name__ == "__main__":
    main()
