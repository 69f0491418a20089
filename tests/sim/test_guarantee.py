import itertools
import json
import math

import numpy as np
import pytest

from faid import golden
from faid.formats.words import parse_words
from faid.golden import Code, DecoderSpec, InputError, SumRule, load_code, load_rules
from faid.sim import fast, rivals
from faid.sim.decoders import engine_for
from faid.sim.guarantee import (
    Guarantee,
    fer_bounds,
    guarantee,
    guarantee_up_to,
    orbits,
    symmetries,
    symmetry,
)
from faid.sim.guarantee.exhaustive import Checkpoint, CheckpointFile
from faid.sim.kernels.patterns import to_words
from faid.sim.results.statistics import binomial_interval
from support import SUM_RULE, VECTORS, random_code, small_qc_code, vector_spec


def every_word(n, weight):
    return to_words(list(itertools.combinations(range(n), weight)), n)


def test_the_tanner_codes_symmetries_are_found_however_it_is_numbered():
    tanner, rng = load_code("tanner-155"), np.random.default_rng(1)
    shuffled = Code(tanner.h.toarray()[rng.permutation(93)][:, rng.permutation(155)])
    for code in (tanner, shuffled):
        group = symmetries(code)
        assert group.shape == (465, 155) and (group[0] == np.arange(155)).all()
        checks = sorted(map(bytes, code.h.toarray()))
        assert all(sorted(map(bytes, code.h.toarray()[:, g])) == checks for g in group)
    assert not symmetry.is_symmetry(tanner, np.roll(np.arange(155), 1))


def test_a_huge_group_gives_way_to_a_subgroup():
    group = symmetries(Code(np.ones((3, 40), dtype=np.uint8)))
    elements = set(map(bytes, group))
    assert 1 < len(group) <= 4096
    assert all(bytes(group[-1][g]) in elements for g in group)


@pytest.mark.parametrize("weight", [0, 1, 2, 3, 4, 43, 44])
def test_each_orbit_has_one_leader(weight, monkeypatch):
    monkeypatch.setattr(orbits, "_PATTERN_BITS_PER_SHARE", 44 * 40)
    monkeypatch.setattr(orbits, "_POSITIONS_PER_BATCH", 100)
    # Symmetric under a reflection that fixes some patterns.
    group = symmetries(Code.from_exponents([[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 4, 6]], 11))
    assert len(group) > 11
    patterns = np.array(list(itertools.combinations(range(44), weight)), dtype=int)
    keys = np.max([(1 << 43 - g[patterns].astype(np.int64)).sum(axis=1) for g in group], axis=0)
    source, found = orbits.Orbits(group, weight), []
    for share in source.shares():
        for rows, sizes in source.leaders(share):
            found += zip((1 << 43 - rows.astype(np.int64)).sum(axis=1), sizes, strict=True)
    assert sorted(found) == list(zip(*np.unique(keys, return_counts=True), strict=True))


def sums_of_circulants():
    """Block columns of weight 4, 3, 2 and 1."""
    blocks = [(0, 0, 0), (0, 0, 1), (1, 0, 0), (1, 0, 3), (0, 1, 2), (1, 1, 0), (1, 1, 2)]
    return Code.from_block_shifts([*blocks, (0, 2, 0), (1, 2, 4), (1, 3, 0)], 7, shape=(2, 4))


@pytest.mark.parametrize(
    "code",
    [small_qc_code(), random_code(24, 14, seed=3), sums_of_circulants()],
    ids=["qc", "random", "sums of circulants"],
)
def test_counts_equal_the_golden_model_on_every_pattern(code):
    sum_rules = *vector_spec("mixed").rules, SUM_RULE
    rules = load_rules("diversity9")[:3] if code.has_column_weight_3 else sum_rules
    words = every_word(code.n, 4)
    specs = [DecoderSpec(code=code, rules=rules[:count], iterations=4) for count in (1, 2, 3)]
    results = [golden.decode(spec, words) for spec in specs]
    (_, iterations, ok), wrong = results[-1], results[-1].bits.any(axis=1)

    result = guarantee(specs[-1], 4, keep_failures=10**6)
    assert result.patterns == len(words)
    assert (result.failures, result.undetected) == (wrong.sum(), (wrong & ok).sum())
    assert result.failures_after_rule == tuple(r.bits.any(axis=1).sum() for r in results)
    assert result.max_iterations == iterations[~wrong].max()
    failing = to_words(result.failing, code.n)
    assert len(failing) == result.failing_orbits
    images = {bytes(word) for g in symmetries(code) for word in failing[:, g]}
    assert images == set(map(bytes, words[wrong]))


@pytest.mark.parametrize(
    ("rule", "slowest"), [("faid7", 15), ("faid7-peg", 57), ("faid5", 53), ("faid7-lt", 80)]
)
def test_the_papers_rules_correct_any_five_errors(faid, rule, slowest):
    run = faid("guarantee", "--weight", 5, "--rule", rule, "--json")
    assert run.status == 0
    assert [run.json[key] for key in ("patterns", "failures", "max_iterations", "symmetries")] == [
        *(698_526_906, 0, slowest, 465)
    ]


def test_a_layered_schedule_keeps_only_the_symmetries_that_keep_its_order():
    layered, tanner = "layered-offset-min-sum", DecoderSpec().code
    shuffled = Code(tanner.h[np.random.default_rng(1).permutation(tanner.m)])
    for name, code, order in (
        ("offset-min-sum", tanner, 465),
        (layered, tanner, 155),
        (layered, shuffled, 1),
    ):
        assert len(engine_for(rivals.Rival(name, code=code)).symmetries(symmetries(code))) == order


@pytest.mark.parametrize("name", ["min-sum", "layered-offset-min-sum"])
def test_a_rival_is_counted_as_on_every_pattern(name):
    rival = rivals.Rival(name, code=small_qc_code(), iterations=5)
    wrong = rivals.decode(rival, every_word(28, 3)).bits.any(axis=1)
    assert guarantee(rival, 3).failures == wrong.sum() > 0


def test_an_interrupted_run_resumes_to_the_same_result(monkeypatch, tmp_path):
    monkeypatch.setattr(orbits, "_PATTERN_BITS_PER_SHARE", 28 * 500)
    spec, path, calls = DecoderSpec(code=small_qc_code(), iterations=4), tmp_path / "run.json", []

    def run(interrupt_at=None, **settings):
        def progress(stage, fraction):
            calls.append(fraction)
            if len(calls) == interrupt_at:
                raise KeyboardInterrupt

        calls.clear()
        return guarantee(spec, 5, keep_failures=50, progress=progress, **settings)

    expected, fractions = run(jobs=1), calls.copy()
    with pytest.raises(KeyboardInterrupt):
        run(interrupt_at=4, checkpoint=path)
    assert run(checkpoint=path, jobs=3) == expected
    assert calls == fractions[3:] and 0 < calls[0] < 1
    assert guarantee(spec, 4, checkpoint=path) == guarantee(spec, 4)


def test_a_checkpoint_tells_apart_sum_rules_that_agree_at_weight_3(tmp_path):
    rules = [SumRule(weights=[1], thresholds=[t], channel_weight=1) for t in (4, 5)]
    assert rules[0].table == rules[1].table
    for rule in rules:
        guarantee(DecoderSpec(code=sums_of_circulants(), rules=rule), 2, checkpoint=tmp_path / "a")
    assert len(json.loads((tmp_path / "a").read_text())["jobs"]) == 2


def test_the_command_takes_mixed_weights(faid):
    options = "--code", VECTORS / "mixed.qc", "--rule", VECTORS / "mixed.rules", "--iterations", 20
    sampling = "--fer-at", 0.002, "--samples", 2000
    report = faid("guarantee", "--weight", 1, *options, *sampling, "--json").json
    spec = vector_spec("mixed")
    assert report["failures"] == golden.decode(spec, every_word(156, 1)).bits.any(axis=1).sum()
    assert report["symmetries"] % spec.code.circulant == 0
    assert report["sum_rules"] == "; ".join(map(str, spec.rules))
    counts = fast.simulate(spec, 0.002, 50_000, seed=[1])
    (point,), (low, high) = report["points"], binomial_interval(counts.errors, counts.frames)
    assert low < point["high"] and point["low"] < high


def test_checkpoint_format_1(tmp_path):
    text = (
        '{"format": "faid guarantee checkpoint", "version": 1, "jobs": {"key": {"shares": 2, '
        '"result": {"weight": 2, "patterns": 9, "orbits": 3, "failures": 4, "failing_orbits": 1, '
        '"undetected": 0, "failures_after_rule": [4], "failing": [[0, 5]], '
        '"slowest": [[7, [0, 1]]]}}}}\n'
    )
    result = Guarantee(
        weight=2,
        patterns=9,
        orbits=3,
        failures=4,
        failing_orbits=1,
        failures_after_rule=(4,),
        failing=((0, 5),),
        slowest=((7, (0, 1)),),
    )
    path = tmp_path / "run.json"
    CheckpointFile(path).save("key", saved := Checkpoint(shares=2, result=result))
    assert path.read_text() == text
    assert CheckpointFile(path).jobs == {"key": saved}
    for old, new, complaint in [
        ('n": 1', 'n": 2', "upgrade"),
        ("9", '"x"', "damaged at 'result/patterns'"),
        ('"failures"', '"failure"', "damaged"),
    ]:
        path.write_text(text.replace(old, new))
        with pytest.raises(InputError, match=complaint):
            CheckpointFile(path)


def test_bounds_hold_the_exact_fer_and_agree_with_monte_carlo():
    spec, alphas = DecoderSpec(code=random_code(16, 14, seed=2), iterations=5), [1e-9, 0.02, 0.2]
    exact = guarantee_up_to(spec, 16)
    bounds = fer_bounds(spec, exact[:2], alphas, samples=100_000, jobs=2)
    assert bounds == fer_bounds(spec, exact[:2], alphas, samples=100_000, jobs=1)
    for point in bounds.points:
        a = point.alpha
        truth = sum(g.failures * a**g.weight * (1 - a) ** (16 - g.weight) for g in exact)
        assert point.low <= truth * (1 + 1e-9) and truth <= point.high * (1 + 1e-9)
        assert point.high < 1.4 * point.low
    counts = fast.simulate(spec, 0.02, 200_000, seed=[1])
    low, high = binomial_interval(counts.errors, counts.frames)
    assert low < bounds.points[1].high and bounds.points[1].low < high


def test_saved_patterns_replay(faid, tmp_path):
    saving = "--save-failures", "a b/failed.words", "--save-slowest", "slow.words"
    run = faid("guarantee", "--weight", 4, "--iterations", 3, *saving, "--json")
    assert run.status == 1 and run.json["patterns"] == math.comb(155, 4)
    failed = parse_words((tmp_path / "a b" / "failed.words").read_text(), 155)
    assert len(failed) == run.json["failing_orbits"] > 0 and (failed.sum(axis=1) == 4).all()
    assert golden.decode(DecoderSpec(iterations=3), failed).bits.any(axis=1).all()
    assert faid("decode", "slow.words").out.splitlines()[0] == "0" * 155 + " 3 ok"


def test_wide_bounds_give_no_estimate(faid):
    arguments = "guarantee", "--weight", 1, "--fer-at", "0.001,0.1", "--samples", 2000
    unseen, common = faid(*arguments, "--json").json["points"]
    assert unseen["fer"] is None and unseen["high"] > 1e-6
    assert common["low"] < common["fer"] < common["high"]
    assert "no estimate" in faid(*arguments).out


def test_the_command_bounds_the_fer(faid):
    arguments = "guarantee", "--weight", 3, "--iterations", 2, "--fer-at", "0,1e-6", "--seed", 5
    report = faid(*arguments, "--json").json
    assert [row["weight"] for row in report["weights"]] == [1, 2, 3] and report["seed"] == 5
    zero, point = report["points"]
    assert zero["high"] == 0 < point["low"] <= point["fer"] <= point["high"]
    assert f"{point['fer']:.4g}" in faid(*arguments).out


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("--weight 12", "2.59e+17 patterns"),
        ("--weight 16 --up-to", "years"),
        ("--weight 156", "0 to 155"),
        ("--weight 0 --up-to", "1 to 155"),
        ("--weight 2 --jobs 0", "jobs"),
        ("--weight 2 --decoder bp", "--alpha"),
        ("--weight 2 --alpha 0.01", "only BP"),
        ("--weight 2 --decoder bp --alpha 0.7", "0 to 0.5"),
        ("--weight 2 --decoder bp --alpha 0.01 --fer-at 0.01", "faid fer"),
        ("--weight 2 --decoder bp --rule faid5", "only one"),
        ("--weight 2 --fer-at 0.01 --samples 0", "samples"),
        ("--weight 2 --save-failures .", "cannot write"),
        ("--weight 2 --save-failures a --checkpoint a", "two purposes"),
        ("--weight 2 --checkpoint notes.json", "not a checkpoint"),
    ],
)
def test_bad_input(faid, tmp_path, arguments, complaint):
    (tmp_path / "notes.json").write_text(notes := json.dumps({"mine": 1}))
    run = faid("guarantee", *arguments.split())
    assert (run.status, run.out) == (2, "") and complaint in run.err.splitlines()[-1]
    assert (tmp_path / "notes.json").read_text() == notes
