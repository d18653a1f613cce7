"""Measures how often 95% intervals hold the true value of deadlines, budgets, averages, conditions and `multi`.

A deadline's true value is the share of 200,000 fresh runs that meet it, each with its own durations. The other true
values are those of a random MDP, which is a new one for each seed, checked as a PRISM model.
"""

import argparse
import math
import random
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

from common import arguments, header, ours, row

# A run's events after `open`: the input before each, its activity and its duration in days.
Run = list[tuple[str, str, float]]
# The title of a row, the answer and the true value.
Trial = tuple[str, dict[str, Any], float]
DEADLINES = (2, 5, 12)
FRESH_RUNS = 200_000


def rework(rng: random.Random, pace: float = 1) -> Run:
    run = [("", "work", pace * rng.lognormvariate(0, 1))]
    while rng.random() < 0.3:
        run.append(("", "work", pace * rng.lognormvariate(0, 1)))
    return [*run, ("", "done" if rng.random() < 0.85 else "dropped", pace * rng.expovariate(1))]


def slow_cases(rng: random.Random) -> Run:
    """All steps of one case are slow together, which no Markov chain can express."""
    return rework(rng, rng.choice([0.3, 0.3, 0.3, 4]))


def escalation(rng: random.Random) -> Run:
    """How long the first step took decides what comes next."""
    wait = rng.choice([1, 7]) + rng.random() / 2
    return [("", "work", wait), ("", "done" if rng.random() < (0.95 if wait < 5 else 0.2) else "dropped", 0.25)]


def carrier(rng: random.Random, choice: str | None = None) -> Run:
    choice = choice or rng.choice(["road", "rail"])
    days, safe = (rng.lognormvariate(0.5, 0.6), 0.8) if choice == "road" else (rng.gauss(4, 0.3), 0.95)
    return [(choice, "done" if rng.random() < safe else "dropped", days)]


def shares(draw: Callable[[random.Random], Run]) -> list[float]:
    rng = random.Random(0)
    runs = (draw(rng) for _ in range(FRESH_RUNS))
    totals = [sum(event[2] for event in run) for run in runs if run[-1][1] == "done"]
    return [sum(total <= days for total in totals) / FRESH_RUNS for days in DEADLINES]


def answers(args: argparse.Namespace, *words: object) -> list[dict[str, Any]]:
    return list(ours(args, "check", *words, "--confidence", 0.95).output["results"])


def deadlines(args: argparse.Namespace, folder: Path) -> Iterator[Trial]:
    log, model = folder / "log.csv", folder / "model.json"
    truths = {draw.__name__: shares(draw) for draw in (rework, slow_cases, escalation)}
    truths["carrier"] = list(
        map(max, shares(lambda rng: carrier(rng, "road")), shares(lambda rng: carrier(rng, "rail")))
    )
    draws: list[Callable[[random.Random], Run]] = [rework, slow_cases, escalation, carrier]
    for draw in draws:
        for seed in range(args.seeds):
            rng, is_mdp = random.Random(seed + 1), draw is carrier
            lines = ["case,input,activity,duration" if is_mdp else "case,activity,duration"]
            for case in range(args.runs):
                events = [("", "open", 0), *draw(rng)]
                lines += (f"{case},{choice + ',' if is_mdp else ''}{name},{days:.4f}" for choice, name, days in events)
            log.write_text("\n".join(lines))
            ours(args, "learn", log, "--ends", "outcome", "-o", model)
            forms: list[tuple[str, str, list[object]]] = [("Deadline on an MDP", "F", [model])]
            if not is_mdp:
                forms = [
                    ("Deadline, from the log", "F", [log, "--ends", "outcome"]),
                    ("Deadline, from the model file", "F", [model]),
                    ("Deadline with `U`, from the model file", "!dropped U", [model]),
                ]
            for title, operator, source in forms:
                properties = [f'Pmax=? [{operator}{{"duration"}}<={days} done]' for days in DEADLINES]
                for answer, truth in zip(answers(args, *source, *properties), truths[draw.__name__], strict=True):
                    yield title, answer, truth


@dataclass
class System:
    """Five states with two inputs each. If its runs end, they do so in `win` or `lose`."""

    rows: dict[tuple[int, str], dict[int, float]]
    gains: dict[tuple[int, str], float]
    costs: dict[tuple[int, str], float]
    ends: bool

    NAMES = ("s0", "s1", "s2", "s3", "s4", "win", "lose")

    @staticmethod
    def draw(rng: random.Random, ends: bool) -> "System":
        rows = {}
        for state in range(5):
            for action in "ab":
                targets = {(state + 1) % 5, *rng.sample(range(5), 2), *((5, 6) if ends else ())}
                weights = {target: rng.randint(1, 6) for target in sorted(targets)}
                rows[state, action] = {target: weight / sum(weights.values()) for target, weight in weights.items()}
        return System(rows, {key: rng.randint(1, 5) for key in rows}, {key: rng.randint(1, 3) for key in rows}, ends)

    def prism(self) -> str:
        lines = ["mdp module m s : [0..6];"]
        for (state, action), targets in self.rows.items():
            lines.append(f"[{action}] s={state} -> " + " + ".join(f"{p}:(s'={t})" for t, p in targets.items()) + ";")
        lines += ["endmodule", *(f'label "{name}" = s={state};' for state, name in enumerate(self.NAMES))]
        for name, amounts in ("gain", self.gains), ("cost", self.costs), ("toll", self.tolls()):
            items = " ".join(f"[{action}] s={state} : {amount};" for (state, action), amount in amounts.items())
            lines.append(f'rewards "{name}" {items} endrewards')
        return "\n".join(lines)

    def tolls(self) -> dict[tuple[int, str], float]:
        """Fixed amounts that have no common unit."""
        return {key: math.sqrt(cost + key[0] / 3) for key, cost in self.costs.items()}

    def log(self, rng: random.Random, runs: int, habit: float) -> str:
        """Each state has a favourite input, which is taken with the probability `habit`. Gains are noisy."""
        favourites, tolls = [rng.sample("ab", 2) for _ in range(5)], self.tolls()
        lines = ["case,input,activity,gain,cost,toll"]
        for case in range(runs if self.ends else runs // 10):
            state = 0
            lines.append(f"{case},,s0,0,0,0")
            for _ in range(1000 if self.ends else 30):
                key = (state, favourites[state][rng.random() >= habit])
                [state] = rng.choices(list(self.rows[key]), list(self.rows[key].values()))
                gain = rng.expovariate(1 / self.gains[key])
                lines.append(f"{case},{key[1]},{self.NAMES[state]},{gain:.4f},{self.costs[key]},{tolls[key]}")
                if state > 4:
                    break
        return "\n".join(lines)


def questions(args: argparse.Namespace, system: System, source: Path, rng: random.Random) -> list[tuple[str, str]]:
    if not system.ends:
        forms = [("Long-run share", 'S{}=? ["s2"]'), ("Long-run reward", 'R{{"gain"}}{}=? [S]')]
        return [(title, form.format(end)) for title, form in forms for end in ("min", "max")]
    forms = [
        ("Fixed costs that are rounded", 'P{}=? [F{{"toll"}}<=4.5 "win"]'),
        ("Reward within a budget", 'R{{"gain"}}{}=? [C{{"cost"}}<=5]'),
        ("Conditional probability", 'P{}=? [F "s2" || F "win"]'),
    ]
    # A bound in the upper part of what schedulers can do, so that it often binds and can be met.
    risks = ours(args, "check", source, 'Pmin=? [F "lose"]', 'Pmax=? [F "lose"]').output["results"]
    risk = risks[0]["value"] + rng.uniform(0.2, 0.9) * (risks[1]["value"] - risks[0]["value"])
    bounded = ['R{"gain"}max=? [C]', 'R{"cost"}min=? [C<=3]', 'Pmax=? [F "s2"]']
    multis = [("Constrained optimum", f'multi({asked}, P<={risk:.4f} [F "lose"])') for asked in bounded]
    return [(title, form.format(end)) for title, form in forms for end in ("min", "max")] + multis


def mdps(args: argparse.Namespace, folder: Path) -> Iterator[Trial]:
    log, source = folder / "log.csv", folder / "system.prism"
    for seed in range(args.seeds):
        for ends in False, True:
            rng = random.Random(seed + 1)
            system = System.draw(rng, ends)
            source.write_text(system.prism())
            titles, properties = zip(*questions(args, system, source, rng), strict=True)
            truths = ours(args, "check", source, *properties, "--precision", 1e-4).output["results"]
            habit = (0.5, 0.9)[seed % 2]
            log.write_text(system.log(rng, args.runs, habit))
            flags = [word for name in ("gain", "cost", "toll") for word in ("--reward-column", name)]
            found = answers(args, log, *flags, "--ends", "outcome" if ends else "cut", *properties)
            for title, answer, truth in zip(titles, found, truths, strict=True):
                yield title, answer, truth["value"]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--runs", type=int, default=1000, help="the runs of each log, of about three steps each")
    parser.add_argument("--only", choices=["deadlines", "mdps"])
    args = parser.parse_args()
    held, widths = defaultdict(list), defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        for trials in deadlines, mdps:
            for title, answer, truth in trials(args, Path(folder)) if args.only in (None, trials.__name__) else ():
                if answer["value"] == "undecided":
                    # The learned model cannot meet the bound of a `multi`, and nothing is claimed.
                    lower, upper = -math.inf, math.inf
                elif answer["value"] is False:
                    lower = upper = math.nan
                else:
                    lower, upper = (float(answer["confidence"][end]) for end in ("lower", "upper"))
                held[title].append(lower <= truth <= upper)
                widths[title].append((upper - lower) / (truth if "R{" in answer["property"] else 1))
    header(["Question", "Hold the true value", "Median width (relative for rewards)"])
    for title, hits in held.items():
        width = median(width for width in widths[title] if not math.isnan(width))
        row([title, f"{sum(hits):,} of {len(hits):,} ({sum(hits) / len(hits):.1%})", f"{width:.3f}"])


if __name__ == "__main__":
    main()
