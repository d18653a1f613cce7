"""The results. Their attributes are the keys of the command line's JSON, and `str` gives its text."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass

from . import _native
from ._records import Judged, Reported, Result, Value, table


@dataclass(frozen=True)
class Interval:
    """Holds the system's true value with the probability `level`."""

    level: float
    lower: float
    upper: float

    def __contains__(self, number: float) -> bool:
        return self.lower <= number <= self.upper

    def __str__(self) -> str:
        return f"[{self.lower:.4g}, {self.upper:.4g}] at {100 * self.level:g}%"


@dataclass(frozen=True)
class ModelSize:
    """The size of a model. `kind` is "mdp", "mealy" or "chain", and a Mealy machine is counted unfolded."""

    kind: str
    states: int
    choices: int
    transitions: int
    mealy_states: int | None
    mealy_transitions: int | None


@dataclass(frozen=True)
class DataSize:
    """The size of some traces, and the form that they were read in."""

    form: str | None
    traces: int
    steps: int
    symbols: int
    inputs: int
    outputs: int
    skipped_rows: int
    ignored_numeric_columns: tuple[str, ...]


@dataclass(frozen=True)
class Trial:
    """One ε of IOAlergia's search."""

    epsilon: float
    bic: float
    states: int


@dataclass(frozen=True)
class Learning:
    """How a model was learned. `ends` is "outcome" or "cut", and `rewards` names the structures from the log."""

    algorithm: str
    epsilon: float | None
    epsilon_range: tuple[float, ...]
    search: tuple[Trial, ...]
    ends: str
    ends_reason: str
    end_label: str | None
    rewards: tuple[str, ...]
    tree_nodes: int
    log_likelihood: float
    bic: float


@dataclass(frozen=True)
class Coverage:
    """How many (state, input) pairs there are, were never tried, and were tried under ten times."""

    pairs: int
    untried_pairs: int
    thin_pairs: int
    unexplored_states: int


@dataclass(frozen=True)
class Learned(Reported):
    """How a model came from its traces."""

    model: ModelSize
    data: DataSize
    learning: Learning
    coverage: Coverage


@dataclass(frozen=True)
class Provenance:
    """What a model file says about how its model was learned."""

    algorithm: str
    epsilon: float | None
    traces: int
    steps: int
    ends: str | None


@dataclass(frozen=True)
class Info(Result):
    """A model's size and names, and how much data it rests on."""

    model: ModelSize
    initial_states: int
    deadlock_states: int
    inputs: tuple[str, ...]
    labels: tuple[str, ...]
    variables: tuple[str, ...]
    rewards: tuple[str | None, ...]
    learning: Provenance | None
    coverage: Coverage | None


@dataclass(frozen=True)
class StateValue:
    """A value in one state."""

    state: int
    name: str
    value: Value


@dataclass(frozen=True)
class Fault:
    """Why one result is missing. `kind` is "input" or "limit".

    `lower` and `upper` are the bounds that were proved before a limit ended the work, if any were.
    """

    kind: str
    message: str
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class PathStep:
    """One state of a path, and the input that leads on from it."""

    state: int
    name: str
    input: str | None


@dataclass(frozen=True)
class ModelPath:
    """A path. After its last step comes the one at `loop_start`, for ever; without that, anything may follow."""

    steps: tuple[PathStep, ...]
    loop_start: int | None


@dataclass(frozen=True)
class Curve:
    """The corners of a Pareto curve. No scheduler beats it by more than `gap` in both objectives at once."""

    objectives: tuple[str, ...]
    maximised: tuple[bool, ...]
    points: tuple[tuple[float, ...], ...]
    gap: tuple[float, ...]


@dataclass(frozen=True)
class Answer(Judged):
    """One property's result. It is false if its verdict is false or undecided, and `float` gives its number.

    Attributes:
        value: A number, a verdict, `UNDECIDED`, or the least and greatest number over several initial states.
        lower: With `upper`, proved bounds on the model's exact value; None for a verdict.
        confidence: The interval for the system's true value, if one was asked for.
        counted: The plain share or mean over the runs, where a chain was checked straight from complete runs.
        notes: Caveats.
        printed: What `print` and `printall` filters list.
        path: The witness of a true `E`, or the counterexample to a false `A`.
        curve: The Pareto curve, if the property asks for one. The value is then None.
        error: Why the value is None, if the property failed among several.
    """

    property: str
    name: str | None
    value: Value
    lower: float | None
    upper: float | None
    confidence: Interval | None
    counted: float | None
    notes: tuple[str, ...]
    printed: tuple[StateValue, ...]
    path: ModelPath | None
    curve: Curve | None
    error: Fault | None

    def __post_init__(self) -> None:
        vars(self)["passed"] = isinstance(self.value, float) or bool(self.value) or self.curve is not None

    def __float__(self) -> float:
        if not isinstance(self.value, float):
            raise TypeError(f"the value of {self.property} is {self.value}, which is no number")
        return self.value

    def _repr_html_(self) -> str:
        return _answers((self,))


@dataclass(frozen=True)
class Checked(Judged):
    """The answers to several properties, by position or by name. The rest is there if a log was checked."""

    model: ModelSize
    results: tuple[Answer, ...]
    passed: bool
    data: DataSize | None
    learning: Learning | None
    coverage: Coverage | None

    @classmethod
    def _with_answers(cls, outcome: _native.Outcome) -> Checked:
        checked = cls._of(outcome)
        each = zip(json.loads(outcome.json)["results"], outcome.parts, strict=True)
        vars(checked)["results"] = tuple(Answer._of(outcome, data, text) for data, text in each)
        return checked

    def __len__(self) -> int:
        return len(self.results)

    def __iter__(self) -> Iterator[Answer]:
        return iter(self.results)

    def __getitem__(self, key: int | str) -> Answer:
        return {answer.name: answer for answer in self.results}[key] if isinstance(key, str) else self.results[key]

    def _repr_html_(self) -> str:
        return _answers(self.results)


@dataclass(frozen=True)
class ExperimentRun:
    """The answers for one combination of constants. `model` is None if it could not be built."""

    constants: dict[str, float]
    model: ModelSize | None
    results: tuple[Answer, ...]


@dataclass(frozen=True)
class Experiment(Judged):
    """The same properties for each combination of the values of `constants`. Its report has the plots."""

    constants: tuple[str, ...]
    runs: tuple[ExperimentRun, ...]
    passed: bool

    @classmethod
    def _with_answers(cls, outcome: _native.Outcome) -> Experiment:
        experiment, texts = cls._of(outcome), iter(outcome.parts)
        for run, data in zip(experiment.runs, experiment._data["runs"], strict=True):
            answers = tuple(Answer._of(outcome, result, next(texts)) for result in data["results"])
            vars(run).update(constants=dict(data["constants"]), results=answers)
        return experiment

    def _repr_html_(self) -> str:
        headers = [*self.constants, *(answer.name or answer.property for answer in self.runs[0].results)]
        rows = [(*(run.constants[name] for name in self.constants), *map(_shown, run.results)) for run in self.runs]
        return table(headers, rows)


def _shown(answer: Answer) -> object:
    return answer.error.message if answer.error else answer.curve.points if answer.curve else answer.value


def _answers(answers: tuple[Answer, ...]) -> str:
    rows = [(a.name, a.property, _shown(a), a.confidence, a.counted, "; ".join(a.notes)) for a in answers]
    return table(["name", "property", "value", "interval", "counted", "notes"], rows)


@dataclass(frozen=True)
class ComparedProperty:
    """One property on both models. `attained` is what the learned optimal scheduler gets on the reference."""

    property: str
    name: str | None
    learned: Value
    reference: Value
    within: bool
    confidence: Interval | None
    reference_in_interval: bool | None
    attained: float | None
    accuracy: float | None
    curves: tuple[Curve, ...]
    notes: tuple[str, ...]
    error: Fault | None


@dataclass(frozen=True)
class Comparison(Judged):
    """A learned model beside a reference. `distance` runs from 0 to 1, and is None if it cannot be measured."""

    model: ModelSize
    reference_model: ModelSize
    results: tuple[ComparedProperty, ...]
    distance: float | None
    tolerance: float | None
    max_distance: float | None
    distance_error: Fault | None
    passed: bool

    def _repr_html_(self) -> str:
        headers = ["property", "learned", "interval", "reference", "attained", "accuracy", "within", "notes"]
        rows = [
            (r.property, r.learned, r.confidence, r.reference, r.attained, r.accuracy, r.within, "; ".join(r.notes))
            for r in self.results
        ]
        return table(headers, rows) + table(["distance", "passed"], [(self.distance, self.passed)])


@dataclass(frozen=True)
class EvaluationRun:
    """Learning from one amount of data, and comparing."""

    symbols: int
    data: DataSize
    learning: Learning
    coverage: Coverage
    model: ModelSize
    results: tuple[ComparedProperty, ...]
    distance: float | None


@dataclass(frozen=True)
class Evaluation(Judged):
    """A model that was simulated, learned back and compared. The run with the most data decides."""

    model: ModelSize
    runs: tuple[EvaluationRun, ...]
    passed: bool


@dataclass(frozen=True)
class Suggestion:
    """A (state, input) pair worth more data. `inputs` reach the state with the probability `arrival`."""

    state: int
    output: str
    input: str | None
    count: int
    reason: str
    impact: float
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    arrival: float


@dataclass(frozen=True)
class Suggested(Result):
    """What to collect next, the most important first."""

    model: ModelSize
    property: str
    suggestions: tuple[Suggestion, ...]


@dataclass(frozen=True)
class Unexplained:
    """The first step of a trace that the model cannot explain. In a frame or a list, `line` is its row."""

    file: str
    line: int
    run: str | None
    step: int
    state: int | None
    state_name: str | None
    input: str | None
    output: str
    reason: str


@dataclass(frozen=True)
class Fitted(Result):
    """How well a model explains some traces. It is false if a threshold is missed."""

    model: ModelSize
    data: DataSize
    log_likelihood: float
    expected_log_likelihood: float
    unexplained_traces: int
    unexplained_steps: int
    unexplained: tuple[Unexplained, ...]
    passed: bool

    def __bool__(self) -> bool:
        return self.passed


@dataclass(frozen=True)
class Transition:
    """One outcome of a choice. `count` is how often the traces took it, if the model was learned."""

    target: int
    probability: float
    count: int | None


@dataclass(frozen=True)
class Choice:
    """One choice of a state, with a reward for each structure. In a chain `input` is None."""

    input: str | None
    rewards: tuple[float, ...]
    transitions: tuple[Transition, ...]


@dataclass(frozen=True)
class State:
    """One state of a model. A run stays for ever in a state without choices."""

    id: int
    output: str
    labels: tuple[str, ...]
    variables: dict[str, int]
    rewards: tuple[float, ...]
    choices: tuple[Choice, ...]


@dataclass(frozen=True)
class Rule:
    """What a scheduler does in one state with one memory. `next` has the new memory where it changes.

    In a randomised scheduler, `start` is the probability that a run starts with this rule.
    """

    state: int
    name: str
    memory: int
    input: str | None
    next: dict[int, int] | None
    value: float | None
    start: float | None


@dataclass(frozen=True)
class Attained:
    """Fresh runs of a probed system under the learned scheduler. The interval assumes nothing about the model."""

    runs: int
    satisfied: int
    undecided: int
    confidence: Interval


@dataclass(frozen=True)
class Witness:
    """The beginning of a real run. The initial output comes first, unless the system is a Mealy machine."""

    inputs: tuple[str, ...]
    outputs: tuple[str, ...]


@dataclass(frozen=True)
class ProbedProperty:
    """One property of a probed system: the fields of an `Answer`, and what the system's own runs showed."""

    property: str
    name: str | None
    value: Value
    lower: float | None
    upper: float | None
    confidence: Interval | None
    notes: tuple[str, ...]
    attained: Attained | None
    witness: Witness | None
