"""How a floor run keeps its workers busy, with the same results on any number of them."""

import pickle
import threading
import time

import numpy as np
import pytest

from faid.base.workers import start_workers
from faid.golden import DecoderSpec, load_code
from faid.golden.channel import BSC
from faid.sim.decoders import engine_for
from faid.sim.fer import Limits
from faid.sim.floor import FloorTask, estimate, jobs
from faid.sim.floor.images import group_of
from faid.sim.floor.oracle import FailureOracle
from faid.sim.floor.team import ALONE, Team, cpu_seconds
from faid.sim.floor.traps import tabu_search
from faid.sim.floor.words import noise
from support import small_qc_code

SMALL = DecoderSpec(code=small_qc_code(), iterations=6)
PATIENCE = 60


def as_a_job(threads, job):
    with start_workers(threads, None) as workers:
        team = Team(workers)
        return team.submit(job, team).result()


def test_idle_threads_take_parts_and_their_time_is_the_jobs():
    all_there = threading.Barrier(3, timeout=PATIENCE)

    def part():
        all_there.wait()
        end = time.thread_time() + 0.02
        while time.thread_time() < end:
            pass
        return threading.get_ident()

    def job(team):
        began = cpu_seconds()
        return team.run([part] * 3), cpu_seconds() - began

    threads, seconds = as_a_job(3, job)
    assert len({*threads}) == 3 and seconds >= 0.06


def test_a_job_runs_its_own_parts_if_no_thread_is_idle_or_it_is_on_a_cluster():
    def threads_used(team):
        return len({threading.get_ident(), *team.run([threading.get_ident] * 9)})

    assert as_a_job(1, threads_used) == 1
    assert as_a_job(4, lambda team: pickle.loads(pickle.dumps(team)).idle) == 0


def test_an_error_in_a_part_is_the_jobs():
    with pytest.raises(ZeroDivisionError):
        as_a_job(3, lambda team: team.run([int, lambda: 1 / 0, int]))


def test_shared_decoding_and_searching_give_the_results_of_one_thread(monkeypatch):
    monkeypatch.setattr("faid.sim.floor.oracle._EDGES_IN_A_PART", 0)
    code = load_code("peg-504")

    def job(team):
        rng, oracle = np.random.default_rng(1), FailureOracle(engine_for(SMALL), None, team=team)
        words = noise(200, SMALL.code, BSC(0.1), rng)
        wrong, (decided, ok) = oracle.fails(words), oracle.decisions(words)
        ranking = tabu_search(code, group_of(code), {}, 800, rng, lambda: len(calls) > 4, team)
        return wrong, decided.toarray(), ok, ranking

    def counted(self, parts):
        calls.append(len(parts))
        return run(self, parts)

    run, calls = Team.run, []
    monkeypatch.setattr(Team, "run", counted)
    shared = as_a_job(3, job)
    assert calls[0] == 3 and min(calls[2:]) > 1 and 0 < shared[0].sum() < 200
    calls.clear()
    np.testing.assert_equal(job(ALONE), shared)


def test_a_survey_runs_in_parts_and_beside_the_round_before_it(monkeypatch):
    """Each pair waits for one another, so the run ends only if both run at once."""
    parts, rounds = (threading.Barrier(2, timeout=PATIENCE) for _ in range(2))

    def meeting(name, barrier, when):
        method = getattr(jobs.FloorRound, name)

        def met(self, first, *more):
            if when(self.index, first):
                barrier.wait()
            return method(self, first, *more)

        monkeypatch.setattr(jobs.FloorRound, name, met)

    task = FloorTask(decoder=SMALL, alphas=[0.05])
    (alone,) = estimate([task], Limits(errors=800), jobs=1)
    meeting("_explore", parts, lambda round, _: round == 0)
    meeting("_codewords", parts, lambda round, _: round == 0)
    meeting("replica", rounds, lambda round, number: (round, number) == (0, 4))
    meeting("survey", rounds, lambda round, _: round == 1)
    (shared,) = estimate([task], Limits(errors=800), jobs=2)
    assert (shared.fer, shared.high, shared.replicas) == (alone.fer, alone.high, 6)
