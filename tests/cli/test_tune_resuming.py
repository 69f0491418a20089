"""`rule tune --checkpoint`: going on with a search, and refusing the wrong file."""

import json
from pathlib import Path

import pytest

from faid.cli.support.flags import as_typed
from faid.design.tuning import tune
from faid.design.tuning.search import SearchState, SetTuner
from faid.golden import ToolError, load_rules, write_code
from support import random_code, small_qc_code

USUAL = {"code": "small.qc", "alpha": 0.08, "rules": 2, "iterations": 12, "minutes": 1e-4}


def resume(faid, **changes):
    options = USUAL | {"checkpoint": "search.json"} | changes
    return faid("rule", "tune", "-o", "set", "--json", *as_typed(**options).split())


@pytest.fixture
def rounds_run(monkeypatch):
    """Stand in for the search with one that adds nothing, and list the rounds that it runs."""
    numbers = []

    def advance(_, state):
        numbers.append(state.rounds + 1)
        return SearchState(numbers[-1], state.rules, state.rules)

    monkeypatch.setattr(SetTuner, "advance", advance)
    return numbers


@pytest.fixture
def saved(faid, rounds_run):
    write_code(small_qc_code(), "small.qc")
    assert resume(faid, rounds=2).status == 0
    rounds_run.clear()
    return Path("search.json").read_text()


@pytest.mark.parametrize(
    "code",
    [small_qc_code(), pytest.param(random_code(40, 24, 1, [2, 4]), marks=pytest.mark.slow)],
    ids=["tables", "sums"],
)
def test_a_stopped_search_goes_on_as_if_it_had_not_stopped(tmp_path, code):
    task = {"rules": 2, "iterations": 12, "minutes": 1e-4, "jobs": 1}
    whole, resumed = [], []

    def stop(best):
        if best.rounds == 1:
            raise ToolError("stopped")

    with pytest.raises(ToolError):
        tune(code, **task, rounds=2, checkpoint=tmp_path / "parts", on_best=stop)
    tune(code, **task, rounds=2, checkpoint=tmp_path / "parts", on_best=resumed.append)
    tune(code, **task, rounds=2, checkpoint=tmp_path / "whole", on_best=whole.append)
    steps = ([(x.rounds, x.alphas, x.spec) for x in each] for each in (resumed, whole[1:]))
    assert next(steps) == next(steps)
    files = (json.loads((tmp_path / name).read_text()) for name in ("parts", "whole"))
    ours, theirs = (file["jobs"]["search"]["finalists"] for file in files)
    assert ours == theirs and len(ours) > 4


def test_the_saved_rounds_and_time_count_towards_the_limits(faid, saved, rounds_run):
    assert json.loads(saved)["version"] == 1
    for limit, rounds in ({"rounds": 2}, 2), ({"rounds": 1}, 1), ({"minutes": 1e-6}, 2):
        assert (resume(faid, **limit).json["rounds"], rounds_run) == (rounds, [])
        assert f"--rounds {rounds} " in Path("set").read_text()
    assert Path("search.json").read_text() == saved
    result = resume(faid, rounds=3).json
    assert rounds_run == [3] and result["seconds"] > json.loads(saved)["jobs"]["search"]["seconds"]
    more = resume(faid, minutes=(result["seconds"] + 0.3) / 38).json
    assert rounds_run == [*range(3, more["rounds"] + 1)] and more["rounds"] > 3


@pytest.mark.parametrize(
    ("option", "value", "complaint"),
    [
        ("code", "tanner-155", "on another code, payload, puncturing or shortening (small"),
        ("payload", "3", "on another code, payload, puncturing or shortening"),
        ("alpha", "0.07", "with --alpha 0.08;"),
        ("alpha", None, "with --alpha 0.08;"),
        ("rules", "3", "with --rules 2;"),
        ("iterations", "13", "with --iterations 12;"),
        ("seed", "2", "with --seed 1;"),
        ("checkpoint", "set", "named for two purposes"),
        ("checkpoint", "small.qc", "is an input"),
    ],
)
def test_the_checkpoint_of_another_search_is_refused(faid, saved, option, value, complaint):
    rules = load_rules("set")
    run = resume(faid, **{option: value})
    assert (run.status, run.out) == (2, "") and complaint in run.err
    assert (Path("search.json").read_text(), load_rules("set")) == (saved, rules)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("}}}", "", "is damaged on line"),
        ('"channel_weight": 1', '"channel_weight": 2', "is damaged;"),
        ('"rounds": [', '"rounds": [7, ', "is damaged at 'rounds/0'"),
        ('"search":', '"other":', "is damaged;"),
        ('"version": 1', '"version": 3', "upgrade faid"),
        ("rule tune checkpoint", "guarantee checkpoint", "is not a checkpoint of rule tune"),
    ],
)
def test_a_damaged_checkpoint_is_refused_and_kept(faid, saved, old, new, complaint):
    Path("search.json").write_text(damaged := saved.replace(old, new, 1))
    run = resume(faid)
    assert (run.status, run.out) == (2, "") and complaint in run.err
    assert Path("search.json").read_text() == damaged != saved
