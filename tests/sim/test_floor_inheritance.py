"""A floor run starts from what earlier runs on its code have met."""

import dataclasses
import json

import numpy as np
import pytest

from faid.golden import DecoderSpec, InputError, SumRule, decode, load_code
from faid.sim.fer import Limits, load_decoder
from faid.sim.floor import FloorTask, estimate, jobs, search
from faid.sim.results.estimates_file import EstimatesFile
from support import VECTORS, random_code, small_qc_code
from support.planted import planted, share

FEW = Limits(errors=500)


def task(code, c=3, alpha=0.03, **options):
    rule = SumRule(weights=(2, 4, 7), thresholds=(2, 5, 8), channel_weight=c)
    spec = DecoderSpec(code=code, rules=rule, iterations=8)
    return FloorTask(decoder=spec, alphas=[alpha], **options)


def figures(tasks, limits=FEW, **options):
    return [dataclasses.replace(p, seconds=0) for p in estimate(tasks, limits, jobs=1, **options)]


def inherited(path, task):
    return EstimatesFile(path).jobs[task.key].inherited


@pytest.fixture
def blind(monkeypatch):
    """Call it, and from then on the searches of the graph find nothing."""

    def blinded():
        monkeypatch.setattr(jobs, "find_codewords", lambda code, group, reach, *_: ([], reach))
        monkeypatch.setattr(search, "tabu_search", lambda *_: {})
        monkeypatch.setattr(search, "find_unusual_sets", lambda *_: [])

    return blinded


def test_a_codeword_that_only_an_earlier_run_met_is_planted_and_reported(tmp_path, blind):
    (code, word), path = planted(load_code("tanner-155"), 6, 5, seed=1), tmp_path / "floor.json"
    (first,) = figures([task(code, 5, 0.02)], save=path)
    blind()
    (point,) = figures([later := task(code, 3, 1e-4)], save=path)
    assert word in inherited(path, later).codewords
    assert share(6, 1e-4) <= point.low <= point.high < 3 * share(6, 1e-4) and not point.warning
    assert (point.no_codeword_up_to, point.lightest_codeword) == (first.no_codeword_up_to, 6)


@pytest.mark.parametrize("seeds", [2, pytest.param(40, marks=pytest.mark.slow)])
def test_planting_in_another_decoders_sets_alone_gives_the_exact_fer(tmp_path, blind, seeds):
    code, alpha, path = random_code(14, 9, 3, [2, 3, 4, 5]), 0.01, tmp_path / "floor.json"
    rival = load_decoder("min-sum", code=code, iterations=8)
    figures([FloorTask(decoder=rival, alphas=[0.05])], save=path)
    blind()
    tasks = [task(code, 5, alpha, seed=seed) for seed in range(seeds)]
    points = figures(tasks, save=path)
    assert all(inherited(path, each).sets for each in tasks)

    words = np.arange(1 << 14)[:, None] >> np.arange(14) & 1
    weights = words[decode(tasks[0].decoder, words).bits.any(axis=1)].sum(axis=1)
    exact = (alpha**weights * (1 - alpha) ** (14 - weights)).sum()
    assert np.mean([point.fer for point in points]) == pytest.approx(exact, rel=0.12 / seeds**0.5)
    assert np.mean([point.low < exact < point.high for point in points]) >= 0.9
    assert np.median([point.lower_bound for point in points]) > exact / 3  # planting found them


def test_several_decoders_resume_and_extend_to_what_one_long_run_gives(tmp_path):
    code, path, more = small_qc_code(), tmp_path / "floor.json", Limits(errors=800)
    tasks = [task(code, 3), task(code, 5)]
    figures(tasks, save=path)
    handed = inherited(path, tasks[1])
    assert handed.sets and handed.codewords and not inherited(path, tasks[0]).sets
    assert figures(tasks, more, save=path) == figures(tasks, more)
    assert inherited(path, tasks[1]) == handed


def test_nothing_comes_from_another_code_or_from_another_seed_of_the_same_decoder(tmp_path):
    code, other, path = small_qc_code(), random_code(14, 9, 3, [2, 3]), tmp_path / "floor.json"
    vars(other)["name"] = code.name
    tasks = [task(other, alpha=0.1), task(code, alpha=0.1), task(code, alpha=0.1, seed=2)]
    figures([*tasks, lower := task(code, alpha=0.09, seed=2)], save=path)
    for each in tasks:
        assert inherited(path, each).model_dump() == {"codewords": [], "sets": [], "searched": None}
    assert inherited(path, lower).codewords


def test_a_run_of_an_old_file_is_inherited_from_if_its_sets_fit_the_code(tmp_path):
    path, tanner = tmp_path / "floor.json", load_code("tanner-155")
    content = json.loads((VECTORS / "estimates-1.json").read_text())
    (record,) = content["jobs"].values()
    for sets, handed in ([[0, 154]], [[0, 154]]), ([[0, 155]], []):
        record["replicas"][0]["sets"] = sets
        path.write_text(json.dumps(content))
        figures([new := task(tanner, alpha=0.2)], save=path)
        assert inherited(path, new).sets == handed

    path.write_text(
        path.read_text().replace('"sets": [], "searched"', '"sets": [[999]], "searched"')
    )
    with pytest.raises(InputError, match="damaged"):
        figures([new], save=path)
