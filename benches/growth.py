"""Shows how time and memory grow: learning SYSTEM from more steps, and checking larger models."""

import tempfile
from pathlib import Path

from common import Run, arguments, header, ours, row, symbols

# K rounds of a walk that may fall back within its round: 1,000 states a round, each with a cycle.
ROUNDS = """mdp
const int K;
module walk
    round : [0..K]; x : [0..999]; failed : bool;
    [step] !failed & round<K & x<999 -> 0.9:(x'=x+1) + 0.1:(x'=max(x-2,0));
    [leap] !failed & round<K & x<990 -> 0.7:(x'=x+10) + 0.3:(x'=max(x-15,0));
    [next] !failed & round<K & x=999 -> 0.9999:(round'=round+1)&(x'=0) + 0.0001:(failed'=true);
endmodule
"""


def cost(run: Run) -> str:
    return f"{run.seconds:.2f} s, {run.megabytes:.0f} MB"


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("system", type=Path)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        traces, learned, source = (Path(folder, name) for name in ("traces.csv", "model.json", "rounds.prism"))
        header(["Steps", "`--epsilon 0.05`", "Default learner"])
        for steps in (10**6, 10**7, 10**8):
            ours(args, "simulate", args.system, "--symbols", symbols(steps), "-o", traces)
            runs = [ours(args, "learn", traces, "-o", learned, *flags) for flags in (["--epsilon", "0.05"], [])]
            row([f"{steps:,}", *map(cost, runs)])

        source.write_text(ROUNDS)
        header(["States", "Transitions", "Building and checking"])
        for rounds in (100, 1000, 10_000):
            run = ours(args, "check", source, 'R{"steps"}min=? [F failed | round=K]', "--const", f"K={rounds}")
            row([f"{run.output['model']['states']:,}", f"{run.output['model']['transitions']:,}", cost(run)])


if __name__ == "__main__":
    main()
