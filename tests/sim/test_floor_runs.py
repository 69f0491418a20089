import dataclasses
import itertools
import json
import math
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from faid.golden import Code, DecoderSpec, Encoder, InputError, SumRule, decode, load_code
from faid.sim.fer import FailureFile, Limits, Task, load_decoder, measure
from faid.sim.floor import FloorTask, estimate, jobs, read_estimates, run
from support import (
    FAULTS,
    VECTORS,
    cluster_that_loses_a_worker,
    random_code,
    small_qc_code,
    vector_spec,
)
from support import reference_rivals as reference
from support.marks import slow_but_for
from support.planted import planted, share

TANNER = load_code("tanner-155")
TANNER_FLOOR = {0.01: 6.35e-8, 0.003: 3.88e-11, 0.001: 5.15e-14}
SMALL = DecoderSpec(code=small_qc_code(), iterations=6)
ONE_ROUND, TWO_ROUNDS = Limits(errors=500), Limits(errors=800)


def task(decoder=SMALL, alphas=(0.02, 0.005), **options):
    return FloorTask(decoder=decoder, alphas=alphas, **options)


def sum_rule(c):
    return SumRule(weights=(2, 4, 7), thresholds=(2, 5, 8), channel_weight=c)


def figures(tasks, limits=ONE_ROUND, **options):
    return [dataclasses.replace(p, seconds=0) for p in estimate(tasks, limits, **options)]


@pytest.fixture
def ticking(monkeypatch):
    """A job's clock gains a hundredth of a second each time that it is read."""
    ticks = itertools.count()
    monkeypatch.setattr(time, "thread_time", lambda: next(ticks) / 100)


@pytest.mark.slow
def test_the_tanner_floor_is_the_exact_one():
    points = figures([task(DecoderSpec(), TANNER_FLOOR)], Limits(errors=1900))
    for point, (alpha, exact) in zip(points, TANNER_FLOOR.items(), strict=True):
        assert (point.alpha, point.warning) == (alpha, None)
        assert point.fer / exact == pytest.approx(1, rel=0.15)
        assert exact / 2 < point.lower_bound < exact and point.high / point.low < 1.5
        assert min(point.weights) == 6 and sum(point.weights.values()) == pytest.approx(1, abs=0.01)
        assert point.trapping_sets["8,2"] > 0.7


@pytest.mark.parametrize(
    "name", slow_but_for(["sum.rules", "bp", "min-sum", "layered-offset-min-sum"], "sum.rules")
)
def test_any_decoder_gets_the_rates_of_all_its_failing_words(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sum.rules").write_text("L = 2 4 7; T = 2 5 8; C = 5")
    decoder = load_decoder(name, code=random_code(14, 9, 3, [2, 3, 4, 5]), iterations=8)
    words = np.arange(1 << 14)[:, None] >> np.arange(14) & 1
    weights, message = words.sum(axis=1), Encoder(decoder.code).message_positions
    distance = weights[1:][~decoder.code.syndrome(words[1:]).any(axis=1)].min()
    for point in figures([task(decoder, [0.05, 0.002])], Limits(errors=800)):
        alpha, is_rival = point.alpha, name != "sum.rules"
        result = (
            reference.decode(decoder, words, alpha=alpha) if is_rival else decode(decoder, words)
        )
        chances, wrong = alpha**weights * (1 - alpha) ** (14 - weights), result.bits.any(axis=1)
        exact = chances @ wrong
        assert point.fer == pytest.approx(exact, rel=0.12) and point.lower_bound < exact
        assert point.message_fer == pytest.approx(chances @ result.bits[:, message].any(1), rel=0.2)
        # Some 800 words cannot measure a share of a few thousandths.
        undetected = chances @ (wrong & result.ok)
        assert point.undetected_fer == pytest.approx(undetected, rel=0.4, abs=0.005 * exact)
        assert point.uber == point.fer / len(message) and min(point.weights) == weights[wrong].min()
        assert (point.no_codeword_up_to, point.lightest_codeword) == (distance - 1, distance)


def test_a_planted_codeword_of_heavy_columns_is_the_floor():
    code, _ = planted(TANNER, 6, 5, seed=1)
    spec = DecoderSpec(code=code, rules=sum_rule(3), iterations=10)
    (point,) = figures([task(spec, [1e-4])])
    assert share(6, 1e-4) <= point.low <= point.high < 3 * share(6, 1e-4) and not point.warning
    assert (
        point.lightest_codeword == 6
        and share(6, 1e-4) / 1e4 < point.undetected_fer < point.fer / 10
    )


@pytest.mark.slow
def test_the_hidden_codeword_is_met_and_weighed():
    code = load_code(FAULTS / "hidden-codeword.alist.gz")
    spec = DecoderSpec(code=code, rules=sum_rule(7), iterations=30)
    patterns = np.zeros((70, code.n), np.uint8)
    np.put_along_axis(patterns[:, -8:], np.array([*itertools.combinations(range(8), 4)]), 1, 1)
    least = decode(spec, patterns).bits.any(axis=1).sum() * 1e-20 * (1 - 1e-5) ** code.n
    (point,) = figures([task(spec, [1e-5])])
    assert point.fer and least < point.high < 2 * least and point.lightest_codeword == 8


@pytest.mark.slow
def test_an_estimate_agrees_with_monte_carlo_on_mixed_weights():
    spec = vector_spec("mixed")
    (counted,) = measure([Task(decoder=spec, alpha=0.008)], Limits(errors=400))
    (point,) = figures([task(spec, [0.008])])
    assert counted.fer < 2e-3 and point.low < counted.high and counted.low < point.high
    assert point.high / point.low < 1.7


@pytest.mark.slow
def test_figures_depend_on_the_seed_alone(tmp_path):
    alone = figures([task()], TWO_ROUNDS, jobs=1)
    kept = FailureFile(tmp_path / "words", SMALL.code, keep=300)
    assert alone == figures([task()], TWO_ROUNDS, jobs=3, failures=kept)
    assert alone == figures([task(engine="golden", alphas=(0.005, 0.02, 0.005))], TWO_ROUNDS)[::-1]
    assert alone[0].fer != figures([task(seed=2)], TWO_ROUNDS)[0].fer


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_figures():
    tasks = [task(), task(load_decoder("min-sum", code=SMALL.code), [0.02])]
    with cluster_that_loses_a_worker() as (settings, killed):
        spread = figures(tasks, TWO_ROUNDS, **settings)
    assert killed and spread == figures(tasks, TWO_ROUNDS, jobs=1)


def test_a_run_extends_to_what_one_long_run_gives(tmp_path):
    path = tmp_path / "floor.json"
    first = figures([task()], save=path)
    assert first[0].replicas == 4
    assert figures([task()], TWO_ROUNDS, save=path) == figures([task()], TWO_ROUNDS) != first
    before = path.read_text()
    assert estimate([task()], TWO_ROUNDS, save=path) == read_estimates(path)
    assert path.read_text() == before


@pytest.mark.parametrize("stop", slow_but_for([signal.SIGKILL, signal.SIGINT], signal.SIGINT))
def test_a_stopped_run_resumes_with_nothing_lost_or_counted_twice(tmp_path, stop):
    path, faid7 = tmp_path / "floor.json", task(DecoderSpec(), [0.04])
    command = ["floor", "--alpha", "0.04", "--seconds", "600", "--jobs", "1", "--save", path]
    with subprocess.Popen(
        [sys.executable, "-m", "faid.cli", *command],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not (path.exists() and '"samples"' in path.read_text()):
            time.sleep(0.02)
        process.send_signal(stop)
        printed = process.stdout.read()
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)
    assert b"Traceback" not in printed and (b"estimated FER" in printed) == (stop == signal.SIGINT)
    limits = Limits(errors=600 + 128 * path.read_text().count('"samples"') ** 2 // 2)
    assert figures([faid7], limits, save=path) == figures([faid7], limits)


def test_a_finished_run_gives_its_failing_words_when_asked_later(tmp_path):
    path, kept = tmp_path / "floor.json", FailureFile(tmp_path / "words", SMALL.code, keep=9)
    assert figures([task()], save=path) == figures([task()], save=path, failures=kept)
    assert [len(kept.of(task().at(alpha))) for alpha in task().alphas] == [9, 9]


def test_a_file_of_version_1_is_taken_up_and_gains_the_new_figures(tmp_path):
    path, old = tmp_path / "floor.json", task(DecoderSpec(), [0.01])
    path.write_text((VECTORS / "estimates-1.json").read_text())
    (point,) = figures([old], Limits(errors=600), save=path)
    assert point.replicas == 5 and point.low < TANNER_FLOOR[0.01] < point.high
    assert point.message_fer > 0.8 * point.fer and json.loads(path.read_text())["version"] == 2

    text = path.read_text()
    for spoilt in '"sets": [[0, 155]], "x": [', '"codewords": [[0, 1]], "sets": [':
        path.write_text(text.replace('"sets": [', spoilt))
        with pytest.raises(InputError, match="damaged"):
            figures([old], save=path)


def test_a_codeword_that_one_replica_meets_is_handed_to_the_next_round(monkeypatch):
    """No search finds the word, and the first replica is said to have met it."""
    code, word = planted(TANNER, 6, 5, seed=1)
    spec = DecoderSpec(code=code, rules=sum_rule(3), iterations=10)
    handed, replica = [], jobs.FloorRound.replica

    def lucky(self, number, known, *more):
        handed.append(word in known.codewords)
        result, failures = replica(self, number, known, *more)
        result.codewords = [word] if (self.index, number) == (0, 0) else []
        return result, failures

    monkeypatch.setattr(jobs.FloorRound, "replica", lucky)
    monkeypatch.setattr(jobs, "find_codewords", lambda *_: ([], jobs.Reach()))
    figures([task(spec, [0.1])], TWO_ROUNDS, jobs=2)
    assert handed == [False] * 5 + [True]


def test_with_no_limit_a_run_goes_on_until_its_interval_is_narrow(monkeypatch):
    monkeypatch.setattr(run, "_USUAL_SECONDS", 0.001)
    monkeypatch.setattr(run, "_NARROW_RATIO", 1.25)
    stages = []
    (point,) = estimate([task(alphas=[0.1])], jobs=1, progress=lambda text, _: stages.append(text))
    assert point.replicas > 4 and 1.1 < point.high / point.low <= 1.25
    assert stages[0].endswith("surveying") and stages[-1].endswith(" s left")


def test_a_decoder_that_never_fails_gets_a_bound_and_no_figure():
    rival = load_decoder("min-sum", code=Code(np.eye(3, dtype=int)))
    for point in figures([task(rival)]):
        assert (point.fer, point.low) == (None, 0) and 1e-3 < point.high < 1e-2
        assert "no failing word was found" in point.warning


@pytest.mark.slow
def test_a_run_out_of_time_says_how_far_it_got_and_goes_on_with_more(tmp_path, ticking):
    path, deep = tmp_path / "floor.json", task(alphas=[0.05, 1e-9])
    reached, beyond = figures([deep], Limits(seconds=2), save=path, jobs=1)
    assert reached.fer and not reached.warning
    assert beyond.fer is None and 0 < beyond.high < reached.low
    assert 1e-9 < float(beyond.warning.split("alpha ")[1].split(";")[0]) < 0.05
    assert all(p.fer for p in figures([deep], Limits(errors=500, seconds=1000), save=path, jobs=1))


def test_the_ends_of_the_range_of_alpha():
    clean, hopeless = figures([task(alphas=[0, 0.5])], Limits(errors=500))
    assert (clean.fer, clean.high, clean.warning) == (0, 0, None)
    assert 0.95 < hopeless.fer <= hopeless.high <= 1
    assert figures([task(alphas=[0])])[0].fer == 0


@pytest.mark.parametrize(
    ("alphas", "cause"),
    [([], "no alpha"), ([1e-10], "1e-09 or more"), ([0.6], "0 to 0.5"), ([math.nan], "0 to 0.5")],
)
def test_bad_alphas_are_refused(alphas, cause):
    with pytest.raises(InputError, match=cause):
        task(alphas=alphas)
