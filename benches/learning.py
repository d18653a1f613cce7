"""Times both learners, from file to model file, beside AALpy's run_Alergia at epsilon 0.05.

SYSTEMS is a folder of MDPs in AALpy's DOT. Each gives 1,000,000 steps on random inputs.
"""

import tempfile
from pathlib import Path
from statistics import geometric_mean

from common import PEERS, arguments, header, ours, row, run, symbols


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("systems", type=Path)
    args = parser.parse_args()

    header(["System", "AALpy", "`--epsilon 0.05`", "Default learner"])
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        traces, model = Path(folder, "traces.csv"), Path(folder, "model.json")
        for system in sorted(args.systems.glob("*.dot")):
            ours(args, "simulate", system, "--symbols", symbols(1_000_000), "-o", traces)
            peer = run(*PEERS, "aalpy", traces, 0.05)
            peer.seconds = peer.output["seconds"]
            both = [
                ours(args, "learn", traces, "-o", model, *flags, repeats=3) for flags in (["--epsilon", "0.05"], [])
            ]
            if both[0].output["model"]["states"] != peer.output["states"]:
                raise SystemExit(f"{system}: AALpy has {peer.output['states']} states, {both[0].output['model']}")
            ratios.append([(peer.seconds / mine.seconds, mine.megabytes / peer.megabytes) for mine in both])
            row([system.stem, *(f"{one.seconds:.2f} s, {one.megabytes:.0f} MB" for one in (peer, *both))])
    means = [[geometric_mean(column) for column in zip(*learner, strict=True)] for learner in zip(*ratios, strict=True)]
    row(
        [
            "**Geometric mean**",
            "",
            *(f"**{speed:.0f}× the speed, {memory:.3f}× the memory**" for speed, memory in means),
        ]
    )


if __name__ == "__main__":
    main()
