import dataclasses
import itertools
import math
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from scipy.sparse import csr_array

from faid.golden import Code, DecoderSpec, InputError, load_code
from faid.sim.fer import FailureFile, Limits, Task, load_decoder, measure
from faid.sim.floor import FloorTask, estimate, jobs, read_estimates
from faid.sim.floor.judge import Judge
from support import cluster_that_loses_a_worker, random_code, small_qc_code, vector_spec
from support.marks import slow_but_for

TANNER = load_code("tanner-155")
TANNER_FLOOR = {0.01: 6.35e-8, 0.003: 3.88e-11, 0.001: 5.15e-14}
SMALL = DecoderSpec(code=small_qc_code(), iterations=6)
TWO_ROUNDS = Limits(errors=1100)


def task(decoder=SMALL, alphas=(0.02, 0.005), **options):
    return FloorTask(decoder=decoder, alphas=alphas, **options)


def figures(tasks, limits=TWO_ROUNDS, **options):
    return [dataclasses.replace(p, seconds=0) for p in estimate(tasks, limits, **options)]


@pytest.fixture
def ticking(monkeypatch):
    """A job's clock gains a hundredth of a second each time that it is read."""
    ticks = itertools.count()
    monkeypatch.setattr(jobs.time, "thread_time", lambda: next(ticks) / 100)


def test_the_tanner_floor_is_the_exact_one():
    points = figures([task(DecoderSpec(), TANNER_FLOOR)], Limits(errors=1900))
    for point, (alpha, exact) in zip(points, TANNER_FLOOR.items(), strict=True):
        assert (point.alpha, point.warning) == (alpha, None)
        assert point.fer == pytest.approx(exact, rel=0.15)
        assert exact / 2 < point.lower_bound < exact and point.high / point.low < 1.4
        assert min(point.weights) == 6 and sum(point.weights.values()) == pytest.approx(1, abs=0.01)
        assert point.trapping_sets["8,2"] > 0.7


@pytest.mark.parametrize(
    "name", slow_but_for(["auto", "bp", "min-sum", "layered-offset-min-sum"], "auto")
)
def test_any_decoder_gets_the_fer_of_all_its_failing_words(name):
    decoder = load_decoder(name, code=random_code(16, 14, 3, [2, 3, 4, 5]), iterations=8)
    words = np.arange(1 << 16)[:, None] >> np.arange(16) & 1
    for point in figures([task(decoder, [0.05, 0.0005])]):
        alpha = point.alpha
        weights = words[Judge(decoder, alpha).fails(csr_array(words.astype(bool)))].sum(axis=1)
        exact = (alpha**weights * (1 - alpha) ** (16 - weights)).sum()
        assert point.fer == pytest.approx(exact, rel=0.12) and point.lower_bound < exact
        assert min(point.weights) == weights.min()


def test_an_estimate_agrees_with_monte_carlo_on_mixed_weights():
    spec = vector_spec("mixed")
    (counted,) = measure([Task(decoder=spec, alpha=0.008)], Limits(errors=400))
    (point,) = figures([task(spec, [0.008])])
    assert counted.fer < 2e-3 and point.low < counted.high and counted.low < point.high
    assert point.high / point.low < 1.5


@pytest.mark.slow
def test_figures_depend_on_the_seed_alone(tmp_path):
    alone = figures([task()], jobs=1)
    kept = FailureFile(tmp_path / "words", SMALL.code, keep=300)
    assert alone == figures([task()], jobs=3, failures=kept)
    assert alone == figures([task(engine="golden", alphas=(0.005, 0.02, 0.005))])[::-1]
    assert alone[0].fer != figures([task(seed=2)])[0].fer


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_figures():
    tasks = [task(), task(load_decoder("min-sum", code=SMALL.code), [0.02])]
    with cluster_that_loses_a_worker() as (settings, killed):
        spread = figures(tasks, **settings)
    assert killed and spread == figures(tasks, jobs=1)


def test_a_run_extends_to_what_one_long_run_gives(tmp_path):
    path = tmp_path / "floor.json"
    first = figures([task()], Limits(errors=500), save=path)
    assert first[0].replicas == 4
    assert figures([task()], save=path) == figures([task()]) != first
    before = path.read_text()
    assert estimate([task()], TWO_ROUNDS, save=path) == read_estimates(path)
    assert path.read_text() == before


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT], ids=["killed", "ctrl-c"])
def test_a_stopped_run_resumes_with_nothing_lost_or_counted_twice(tmp_path, stop):
    path, faid7 = tmp_path / "floor.json", task(DecoderSpec(), [0.02])
    command = ["floor", "--alpha", "0.02", "--seconds", "600", "--jobs", "1", "--save", path]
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


def test_a_population_that_misses_the_floor_is_caught_by_the_lower_bound(monkeypatch):
    """Two bits have the same checks. The replicas are then made blind to errors in them."""
    h = TANNER.h.toarray()
    spec = DecoderSpec(code=Code(np.column_stack([h, h[:, 0]])), iterations=20)
    (honest,) = figures([task(spec, [1e-4])], Limits(errors=500))
    assert honest.fer == pytest.approx(2e-4, rel=0.2) and not honest.warning

    replica, fails = jobs.Jobs.replica, Judge.fails

    def blind_replica(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(Judge, "fails", lambda j, w: fails(j, w) & (w[:, [0, 155]].sum(1) == 0))
            return replica(*arguments)

    monkeypatch.setattr(jobs.Jobs, "replica", blind_replica)
    (blind,) = figures([task(spec, [1e-4])], Limits(errors=500), jobs=1)
    assert blind.fer is None and "lower bound is violated" in blind.warning
    assert blind.low == honest.lower_bound > 0.3e-8


def test_a_decoder_that_never_fails_gets_a_bound_and_no_figure():
    rival = load_decoder("min-sum", code=Code(np.eye(3, dtype=int)))
    for point in figures([task(rival)]):
        assert (point.fer, point.low) == (None, 0) and 1e-3 < point.high < 1e-2
        assert "no failing word was found" in point.warning


@pytest.mark.slow
def test_a_run_out_of_time_says_how_far_it_got_and_goes_on_with_more(tmp_path, ticking):
    path, deep = tmp_path / "floor.json", task(alphas=[0.05, 1e-9])
    reached, beyond = figures([deep], Limits(seconds=1), save=path, jobs=1)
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
