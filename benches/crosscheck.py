"""Checks random LTL formulas and other queries on random MDPs and chains with mdpcheck and with Storm.

Reward bounds are also solved here from their definition, in exact arithmetic, which settles who is right.
"""

import math
import operator
import random
import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

from common import arguments, header, ours, row
from crosscheck_storm import storm_values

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
# Both tools read these alike. Storm's values for them are good to about 1e-3.
QUERIES = [
    ("Long-run average", 'LRA{d}=? ["a"]'),
    ("Long-run average", 'R{{"gain"}}{d}=? [LRA]'),
    ("Discounted reward", 'R{{"gain"}}{d}=? [Cdiscount=0.9]'),
    ("Discounted reward", 'R{{"gain"}}{d}=? [C<=5discount=0.5]'),
    ("Conditional probability", 'P{d}=? [F "a" & "b" || F "last"]'),
]
# The left side of `U`, if it is no `F`, its right side, and its bounds. A side is the union of some labels.
BOUNDED = [
    ("", "a", [("cost", "<=", 4)]),
    ("a", "b", [("cost", "<=", 5)]),
    ("ac", "b", [("cost", "<=", 5)]),
    ("", "c", [("cost", "<", 6), ("gain", ">=", 3)]),
    ("ab", "c", [("cost", ">=", 2), ("cost", "<=", 6)]),
    ("", "b", [("cost", ">=", 3)]),
]
# Storm has no `E` and `A`. But some path satisfies a co-safe formula just if its greatest probability is not 0.
CO_SAFE = ['F "a" & "b"', '"a" U ("b" & "c")', 'X X "c"', '"c" U ("a" & (X "b"))']
COMPARISONS = {"<": operator.lt, "<=": operator.le, ">=": operator.ge}
Bounds = list[tuple[str, str, int]]


@dataclass
class Model:
    """For each state, its choices as (target, probability) pairs. Only states have rewards."""

    choices: list[list[list[tuple[int, Fraction]]]]
    labels: dict[str, set[int]]
    rewards: dict[str, list[Fraction]]
    is_chain: bool

    @staticmethod
    def draw(rng: random.Random, is_chain: bool) -> "Model":
        """States lead mostly forwards, so that there are several end components and few values are 0 or 1."""
        states = rng.randint(5, 12)

        def choice(state: int) -> list[tuple[int, Fraction]]:
            low = state - state % 2 if rng.random() < 0.93 else 0
            high = states - 1 if state < states // 2 else min(state | 1, states - 1)
            weights = [rng.randint(1, 5) for _ in range(rng.randint(1, 4))]
            return [(rng.randint(low, high), Fraction(weight, sum(weights))) for weight in weights]

        counts = [1] if is_chain else [1, 1, 2, 3]
        choices = [[choice(state) for _ in range(rng.choice(counts))] for state in range(states)]
        labels = {label: set(rng.sample(range(states), rng.randint(2, states - 2))) for label in "abc"}
        labels["last"] = {*range(states // 2, states), rng.randrange(states)}
        # A cost of 0 on a cycle would make the gain within a bound infinite.
        amounts = {"gain": (0, 0, 1, 2.5), "cost": (1, 1, 2, 3)}
        rewards = {name: [Fraction(rng.choice(own)) for _ in range(states)] for name, own in amounts.items()}
        return Model(choices, labels, rewards, is_chain)

    def prism(self) -> str:
        lines = ["dtmc" if self.is_chain else "mdp", f"module m\ns : [0..{len(self.choices) - 1}];"]
        for state, choices in enumerate(self.choices):
            lines += (f"[] s={state} -> " + " + ".join(f"{p}:(s'={t})" for t, p in row) + ";" for row in choices)
        lines.append("endmodule")
        for label, states in self.labels.items():
            lines.append(f'label "{label}" = ' + " | ".join(f"s={state}" for state in sorted(states)) + ";")
        for name, amounts in self.rewards.items():
            items = " ".join(f"s={state} : {float(amount)};" for state, amount in enumerate(amounts))
            lines.append(f'rewards "{name}" {items} endrewards')
        return "\n".join(lines)

    def best(self, state: int, later: Callable[[int], Fraction], direction: str) -> Fraction:
        each = [sum((p * later(target) for target, p in row), Fraction(0)) for row in self.choices[state]]
        return min(each) if direction == "min" else max(each)

    def gain(self, state: int, budget: Fraction, direction: str) -> Fraction:
        """The gain of the steps that `budget` pays for."""
        rest = budget - self.rewards["cost"][state]
        if rest < 0:
            return Fraction(0)
        return self.rewards["gain"][state] + self.best(state, lambda t: self.gain(t, rest, direction), direction)

    def eventually(self, targets: set[int], direction: str) -> list[Fraction]:
        """`F targets`, the one value here that is not exact: it is iterated until doubles stop changing."""
        rows = [[[(target, float(p)) for target, p in row] for row in choices] for choices in self.choices]
        before, values = None, [float(state in targets) for state in range(len(rows))]
        while values != before:
            before = values
            each = ([sum(p * before[target] for target, p in row) for row in choices] for choices in rows)
            best = (min(sums) if direction == "min" else max(sums) for sums in each)
            values = [max(old, min(1.0, new)) for old, new in zip(before, best, strict=True)]
        return [Fraction(value) for value in values]

    def until(self, left: str, right: str, bounds: Bounds, direction: str) -> Fraction:
        """The definition of a bounded `U`, applied to every history. Each step costs something, so they are finite."""
        targets = {state for label in right for state in self.labels[label]}
        unbounded = None if left or any(op != ">=" for _, op, _ in bounds) else self.eventually(targets, direction)

        @cache
        def value(state: int, spent: tuple[Fraction, ...]) -> Fraction:
            holds = [COMPARISONS[op](amount, limit) for amount, (_, op, limit) in zip(spent, bounds, strict=True)]
            if all(holds) and (unbounded or state in targets):
                return unbounded[state] if unbounded else Fraction(1)
            is_overdrawn = any(op != ">=" and not within for within, (_, op, _) in zip(holds, bounds, strict=True))
            if is_overdrawn or (left and not any(state in self.labels[label] for label in left)):
                return Fraction(0)
            after = tuple(amount + self.rewards[bound[0]][state] for amount, bound in zip(spent, bounds, strict=True))
            return self.best(state, lambda target: value(target, after), direction)

        return value(0, (Fraction(0),) * len(bounds))


@dataclass
class Case:
    kind: str
    mine: str
    theirs: str
    tolerance: float = 1e-3
    exact: Fraction | None = None


def formula(rng: random.Random, depth: int) -> tuple[str, str]:
    if depth == 0:
        return (f'"{rng.choice("abc")}"',) * 2
    left, right = formula(rng, depth - 1), formula(rng, rng.randrange(depth))
    mine, theirs = rng.choice(OPERATORS)
    return f"({mine.format(left[0], right[0])})", f"({theirs.format(left[1], right[1])})"


def cases(model: Model, rng: random.Random) -> list[Case]:
    found: list[Case] = []
    directions = [""] if model.is_chain else ["min", "max"]
    for mine, theirs in (formula(rng, rng.randint(2, 4)) for _ in range(FORMULAS_A_MODEL)):
        # The X keeps Storm from refusing a formula that has no temporal operator.
        found += (Case("LTL", f"P{d}=? [X {mine}]", f"P{d}=? [X {theirs}]", 2e-6) for d in directions)
    found += (Case(kind, query.format(d=d), query.format(d=d)) for kind, query in QUERIES for d in directions)
    for left, right, bounds in BOUNDED:
        before, after = ("(" + " | ".join(f'"{label}"' for label in side) + ")" for side in (left, right))
        limits = ",".join(f'{{"{name}"}}{op}{limit}' for name, op, limit in bounds)
        for d in directions:
            text = f"P{d}=? [{before + ' U' if left else 'F'}{limits} {after}]"
            found.append(
                Case("Probability within a reward bound", text, text, exact=model.until(left, right, bounds, d))
            )
    for d in directions:
        text = f'R{{"gain"}}{d}=? [C{{"cost"}}<=4]'
        found.append(Case("Reward within a reward bound", text, text, exact=model.gain(0, Fraction(4), d)))
    for path in CO_SAFE:
        found.append(Case("`E` and `A`", f"E [{path}]", f"P<=0 [{path}]"))
        found.append(Case("`E` and `A`", f"!A [!({path})]", f"P<=0 [{path}]"))
    return found


def verdict(case: Case, mine: Any, theirs: Any) -> str:
    if case.exact is not None and not math.isclose(mine, case.exact, rel_tol=2e-6):
        return "We are wrong"
    if theirs is None:
        return "Storm has no value"
    if isinstance(mine, bool):
        return "Agree" if mine != theirs else "Unsettled"
    if math.isclose(float(mine), theirs, rel_tol=case.tolerance, abs_tol=case.tolerance):
        return "Agree"
    return "Unsettled" if case.exact is None else "Storm is wrong"


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--models", type=int, default=300, help="every fourth is a Markov chain")
    parser.add_argument("--timeout", type=float, default=2, help="the seconds that Storm has for one property")
    args = parser.parse_args()
    counts: dict[str, Counter[str]] = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.prism")
        for seed in range(args.models):
            rng = random.Random(seed)
            model = Model.draw(rng, is_chain=seed % 4 == 3)
            path.write_text(model.prism())
            # A condition that cannot be reached has no value in either tool.
            possible = ours(args, "check", path, 'E [F "last"]').output["results"][0]["value"]
            asked = [case for case in cases(model, rng) if possible or "||" not in case.mine]
            results = ours(args, "check", path, *(case.mine for case in asked)).output["results"]
            values = storm_values(path, [case.theirs for case in asked], args.timeout)
            for case, result, value in zip(asked, results, values, strict=True):
                outcome = verdict(case, result["value"], value)
                counts.setdefault(case.kind, Counter())[outcome] += 1
                if outcome not in ("Agree", "Storm has no value"):
                    print(f"seed {seed}: {case.mine} is {result['value']}, Storm {value}, exactly {case.exact}")
    outcomes = ["Agree", "Storm has no value", "Storm is wrong", "We are wrong", "Unsettled"]
    header(["Query", *outcomes])
    for kind, count in counts.items():
        row([kind, *(count[outcome] for outcome in outcomes)])
    raise SystemExit(any(count["We are wrong"] + count["Unsettled"] for count in counts.values()))


if __name__ == "__main__":
    main()
