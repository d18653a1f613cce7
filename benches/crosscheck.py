"""Checks random LTL formulas on random MDPs with mdpcheck and with Storm, and lists disagreements."""

import math
import random
import tempfile
from pathlib import Path

from common import PEERS, arguments, ours, run

FORMULAS_A_MODEL = 10
# How we write each operator, and how Storm, which lacks W, R and => here, must have it.
OPERATORS = [
    *((form, form) for form in ("!{0}", "X {0}", "F {0}", "G {0}", "G (F {0})", "F (G {0})")),
    *((form, form) for form in ("{0} & {1}", "{0} | {1}", "{0} U {1}", "{0} U {1}")),
    ("{0} => {1}", "(!{0}) | {1}"),
    ("{0} W {1}", "({0} U {1}) | (G {0})"),
    ("{0} R {1}", "!((!{0}) U (!{1}))"),
    ("F<=1 {0}", "{0} | (X {0})"),
    ("{0} U[1,2] {1}", "{0} & (X ({1} | ({0} & (X {1}))))"),
]


def model(rng: random.Random) -> str:
    """States lead mostly forwards, so that there are several end components and few values are 0 or 1."""
    states = rng.randint(5, 12)
    lines = [f"mdp\nmodule m\ns : [0..{states - 1}];"]
    for state in range(states):
        for _ in range(rng.choice([1, 1, 2, 3])):
            low = state - state % 2 if rng.random() < 0.93 else 0
            high = states - 1 if state < states // 2 else min(state | 1, states - 1)
            weights = [rng.randint(1, 5) for _ in range(rng.randint(1, 4))]
            branches = (f"{weight}/{sum(weights)}:(s'={rng.randint(low, high)})" for weight in weights)
            lines.append(f"[] s={state} -> {' + '.join(branches)};")
    lines.append("endmodule")
    for label in "abc":
        holds = rng.sample(range(states), rng.randint(2, states - 2))
        lines.append(f'label "{label}" = ' + " | ".join(f"s={state}" for state in holds) + ";")
    return "\n".join(lines)


def formula(rng: random.Random, depth: int) -> tuple[str, str]:
    if depth == 0:
        return (f'"{rng.choice("abc")}"',) * 2
    left, right = formula(rng, depth - 1), formula(rng, rng.randrange(depth))
    mine, theirs = rng.choice(OPERATORS)
    return f"({mine.format(left[0], right[0])})", f"({theirs.format(left[1], right[1])})"


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--models", type=int, default=300)
    args = parser.parse_args()
    checked = fractional = wrong = unanswered = 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.prism")
        for seed in range(args.models):
            rng = random.Random(seed)
            path.write_text(model(rng))
            pairs = [formula(rng, rng.randint(2, 4)) for _ in range(FORMULAS_A_MODEL)]
            # The X keeps Storm from refusing a formula that has no temporal operator.
            mine, theirs = ([f"P{d}=? [X {pair[side]}]" for pair in pairs for d in ("min", "max")] for side in (0, 1))
            results = ours(args, "check", path, *mine).output["results"]
            for result, value in zip(results, run(*PEERS, "storm", path, "", *theirs).output["values"], strict=True):
                if value is None:
                    unanswered += 1
                    continue
                checked += 1
                fractional += 0 < result["value"] < 1
                if not math.isclose(result["value"], value, rel_tol=2e-6, abs_tol=2e-6):
                    wrong += 1
                    print(f"seed {seed}: {result}, but Storm has {value}")
    print(f"{args.models * FORMULAS_A_MODEL} pairs, Pmin and Pmax of each; Storm failed on {unanswered} values")
    print(f"{checked} compared ({fractional} strictly between 0 and 1), {wrong} disagree")
    raise SystemExit(wrong > 0)


if __name__ == "__main__":
    main()
