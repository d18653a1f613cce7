"""Checks random constrained optima, achievability and Pareto curves on random MDPs with mdpcheck and with Storm."""

import math
import random
import tempfile
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Any

from common import arguments, header, ours, row
from crosscheck_storm import storm_values

# Storm's default precision for several objectives is 1e-4.
TOLERANCE = 1e-3
PATHS = ['F "a"', 'F "b"', 'G !"c"', '!"c" U "a"', 'F<=3 "b"']


def model(rng: random.Random) -> str:
    """Every choice can fall into one of three free sinks, so all totals are finite, as Storm needs."""
    states = rng.randint(4, 9)
    lines = [f"mdp\nmodule m\ns : [0..{states + 2}];", f"[] s>={states} -> true;"]
    for state in range(states):
        for action in "xyz"[: rng.randint(2, 3)]:
            targets = [*rng.sample(range(states), rng.randint(1, 2)), states + rng.randrange(3)]
            weights = [rng.randint(1, 5) for _ in targets]
            branches = (
                f"{weight}/{sum(weights)}:(s'={target})" for weight, target in zip(weights, targets, strict=True)
            )
            lines.append(f"[{action}] s={state} -> {' + '.join(branches)};")
    lines.append("endmodule")
    lines += (
        f'label "{label}" = s={states + sink} | s={rng.randrange(1, states)};' for sink, label in enumerate("abc")
    )
    items = (f"[{action}] s={state} : {rng.randint(0, 4)};" for state in range(states) for action in "xy")
    return "\n".join([*lines, 'rewards "cost"', *items, "endrewards"])


def questions(rng: random.Random, ranges: dict[str, list[float]]) -> list[tuple[str, str]]:
    """Each kind of `multi`, over the objectives whose `ranges` leave a scheduler something to choose."""
    forms, found = [form for form, (least, most) in ranges.items() if most - least > 0.01], []

    def bounded(form: str) -> str:
        return form.format(f"{rng.choice(['<=', '>='])}{rng.uniform(*ranges[form]):.4f}")

    def asked(form: str) -> str:
        return form.format(rng.choice(["min=?", "max=?"]))

    for _ in range(3 if len(forms) >= 3 else 0):
        first, *others = rng.sample(forms, rng.randint(2, 3))
        found.append(("Constrained optimum", [asked(first), *map(bounded, others)]))
        found.append(("Achievability", [bounded(form) for form in (first, *others)]))
    found += [("Pareto curve", [asked(form) for form in rng.sample(forms, 2)])] if found else []
    return [(kind, f"multi({', '.join(parts)})") for kind, parts in found]


def claims(result: dict[str, Any]) -> list[tuple[str, Any]]:
    """What `result` claims, as properties and values. Storm's Python interface returns no curve, so the middle of
    each edge of ours is put to it as a constrained optimum."""
    if result["value"] != "curve":
        return [(result["property"], result["value"])]
    curve = result["curve"]
    first, second = curve["objectives"]
    middles = [((a[0] + b[0]) / 2, (a[1] + b[1]) / 2) for a, b in pairwise(curve["points"]) if abs(a[1] - b[1]) > 0.01]
    end, op = ("max=?", ">=") if curve["maximised"][1] else ("min=?", "<=")
    return [(f"multi({first}, {second.replace(end, f'{op}{y:.9f}')})", x) for x, y in middles]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--models", type=int, default=100)
    parser.add_argument("--timeout", type=float, default=2, help="the seconds that Storm has for one property")
    args = parser.parse_args()
    forms = [f"P{{}} [{formula}]" for formula in PATHS] + [f'R{{{{"cost"}}}}{{}} [{total}]' for total in ("C", "C<=3")]
    counts: dict[str, Counter[str]] = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.prism")
        for seed in range(args.models):
            rng = random.Random(seed)
            path.write_text(model(rng))
            ends = ours(args, "check", path, *(form.format(f"{end}=?") for form in forms for end in ("min", "max")))
            values = [result["value"] for result in ends.output["results"]]
            asked = questions(rng, {form: values[2 * index : 2 * index + 2] for index, form in enumerate(forms)})
            results = ours(args, "check", path, *(text for _, text in asked)).output["results"] if asked else []
            for (kind, _), result in zip(asked, results, strict=True):
                for text, mine in claims(result):
                    [theirs] = storm_values(path, [text], args.timeout)
                    if theirs is None:
                        outcome = "Storm has no value"
                    elif isinstance(theirs, bool) == isinstance(mine, bool) and math.isclose(
                        mine, theirs, rel_tol=TOLERANCE, abs_tol=TOLERANCE
                    ):
                        outcome = "Agree"
                    else:
                        outcome = "Disagree"
                        print(f"seed {seed}: {text} is {mine}, but Storm has {theirs}")
                    counts.setdefault(kind, Counter())[outcome] += 1
    outcomes = ["Agree", "Storm has no value", "Disagree"]
    header(["Query", *outcomes])
    for kind, count in counts.items():
        row([kind, *(count[outcome] for outcome in outcomes)])
    raise SystemExit(any(count["Disagree"] for count in counts.values()))


if __name__ == "__main__":
    main()
