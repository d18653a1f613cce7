"""Frames and lists give what the same file gives, and bad ones name the row."""

import datetime
import math
import random
import sys

import numpy
import pandas
import polars
import pyarrow
import pytest

import mdpcheck

RUNS = [["idle", ("go", "hot"), ("go", "idle")], ["idle", ("wait", "idle")], ["idle"]]


def orders(seed):
    draw, rows = random.Random(seed), []
    for case in range(60):
        time = datetime.datetime(2026, 3, 1) + datetime.timedelta(hours=case)
        for activity in ["order", *["pack"] * draw.randint(1, 3), draw.choice(["ship", "cancel"])]:
            time += datetime.timedelta(seconds=draw.randint(1, 500))
            rows.append({"case": case, "activity": activity, "timestamp": time, "cost": draw.randint(-8, 40) / 4})
    return rows


# Sixty orders can be too few to learn that none is packed a fourth time.
@pytest.mark.filterwarnings("ignore:the data shows memory")
@pytest.mark.parametrize("seed", range(3))
def test_every_kind_of_table_gives_the_model_of_the_file(tmp_path, seed):
    rows = orders(seed)
    frame = pandas.DataFrame(rows)
    frame.to_csv(tmp_path / "log.csv", index=False)
    expected = mdpcheck.learn(tmp_path / "log.csv").export("json")
    zoned = frame.assign(timestamp=frame["timestamp"].dt.tz_localize("Europe/Vienna"))
    typed = frame.astype({"activity": "category", "case": "Int64", "cost": "float32"})
    tables = [frame, zoned, typed, frame.set_index("case"), rows, frame.to_dict("list")]
    tables += [polars.DataFrame(rows), polars.DataFrame(rows).lazy().cast({"activity": polars.Categorical})]
    tables += [frame.astype({"activity": object}), pyarrow.Table.from_pylist(rows)]
    for table in tables:
        assert mdpcheck.learn(table).export("json") == expected
    mean = sum(row["cost"] for row in rows) / 60
    answer = mdpcheck.check(frame, 'R{"cost"}=? [C]')
    assert answer.value == pytest.approx(mean) and answer.counted == pytest.approx(mean)


@pytest.mark.filterwarnings("ignore::mdpcheck.Warning")
def test_texts_of_any_length_survive_slices_and_chunks(monkeypatch):
    monkeypatch.setattr("mdpcheck._texts.SLICE_ROWS", 7)
    draw, names = random.Random(1), ["a", "a\0", "prüfen", *("x" * length for length in (14, 15, 16, 17))]
    columns = {
        "run": [f"run {row // 5}" for row in range(100)],
        "input": [draw.choice(names) if row % 5 else None for row in range(100)],
        "output": [draw.choice(names) for _ in range(100)],
    }
    expected = list(mdpcheck.read_traces(columns))[1:]
    whole = pyarrow.table(columns)
    chunked = pyarrow.concat_tables([whole[5:33], whole[:0], whole[33:]])
    tables = [chunked, pandas.DataFrame(columns, dtype="string[pyarrow]")[5:], polars.DataFrame(columns)[5:]]
    for table in tables:
        assert list(mdpcheck.read_traces(table)) == expected
    monkeypatch.delitem(sys.modules, "pyarrow")
    assert list(mdpcheck.read_traces(tables[-1])) == expected


def test_lists_go_both_ways():
    assert mdpcheck.read_traces(RUNS).to_aalpy() == RUNS
    flat = [["idle", "go", "hot", "go", "idle"], ("idle", "wait", "idle"), numpy.array(["idle"])]
    assert list(mdpcheck.read_traces(flat)) == RUNS
    mealy = mdpcheck.read_traces([[(0, 1.0), (numpy.int64(1), {"b", "a"})]])
    assert (mealy.kind, mealy.to_aalpy()) == ("mealy", [[("0", "1"), ("1", "a__b")]])
    assert mdpcheck.read_traces(iter([["a", "b"]]), kind="chain").to_aalpy() == [["a", "b"]]


@pytest.mark.parametrize(
    ("run", "cause"),
    [
        (["idle", ("go",)], "a step is an"),
        (["idle", ("go", "hot"), "go"], "pair is due"),
        (["idle", ("go", math.nan)], "the output of item 1 is nan"),
        (["idle", (None, "hot")], "the input of item 1 is None"),
        (["idle", "go"], "output"),
        ([("go", "hot")], "no initial output"),
        ("idle,go,hot", "expected a list"),
    ],
)
def test_a_bad_list_names_its_row(run, cause):
    with pytest.raises(mdpcheck.InputError, match=f"row 3: .*{cause}") as caught:
        mdpcheck.learn([*RUNS, run])
    assert caught.value.line == 3


@pytest.mark.parametrize("table", [pandas.DataFrame, polars.DataFrame, dict])
def test_a_bad_frame_names_its_row_or_its_column(table):
    columns = {"run": [1, 1, 1], "input": [None, "go", "go"], "output": [1.0, 2.0, math.nan]}
    with pytest.raises(ValueError, match="row 2: .*output") as caught:
        mdpcheck.learn(table(columns))
    assert (caught.value.line, caught.value.options) == (2, ("skip_bad_rows",))
    assert "--" not in str(caught.value)
    with pytest.raises(mdpcheck.InputError, match="session"):
        mdpcheck.learn(table(columns), run_column="session")


def test_keywords_are_checked():
    with pytest.raises(TypeError, match="run_colum"):
        mdpcheck.learn(RUNS, run_colum="x")
    with pytest.raises(mdpcheck.InputError, match='"outcome" or "cut"'):
        mdpcheck.learn(RUNS, ends="done")
    with pytest.raises(mdpcheck.InputError, match="contradicts"):
        mdpcheck.learn(RUNS, kind="chain")


def test_a_warning_points_at_the_caller():
    with pytest.warns(mdpcheck.Warning, match="no_refusal=True") as caught:
        mdpcheck.learn([["a", ("go", "err"), ("go", "b")]])
    assert caught[0].filename == __file__
