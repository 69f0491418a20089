import dataclasses
import inspect
import itertools
import pickle
import signal
import socket
import subprocess
import sys
import time

import numpy as np
import pytest

from faid.base import workers
from faid.golden import Code, DecoderSpec, Encoder, InputError, ToolError, load_code
from faid.golden.channel import BSC
from faid.sim.decoders import engine_for
from faid.sim.fer import FailureFile, Limits, Task, load_decoder, measure
from faid.sim.fer.failures import trapping_sets
from faid.sim.results.rows import ResultsFile, read_rows
from faid.sim.rivals import RIVALS, Rival
from support import cluster_that_loses_a_worker, local_cluster, vector_spec

TANNER = load_code("tanner-155")


def task(name="faid7", alpha=0.05, **options):
    return Task(decoder=load_decoder(name, code=TANNER), name=name, alpha=alpha, **options)


def counts(tasks, limits, **options):
    return [dataclasses.replace(p, seconds=0) for p in measure(tasks, limits, **options)]


def test_blocks_tile_the_frames_wherever_a_run_resumes():
    blocks = list(task().blocks(0, 10**8))
    assert blocks[0].start == 0 and blocks[-1].stop == 10**8
    assert all(a.stop == b.start for a, b in itertools.pairwise(blocks))
    for index, block in enumerate(blocks):
        assert list(task().blocks(block.start, 10**8)) == blocks[index:]
        assert next(task().blocks(block.start + 1, 10**8)) == block[1:]


def test_counts_depend_on_the_seed_and_not_on_the_workers():
    tasks, limits = [task(), task("bp")], Limits(errors=150)
    alone = counts(tasks, limits, jobs=1)
    assert counts(tasks, limits, jobs=3) == alone
    assert counts([task(seed=2)], limits, jobs=1) != alone[:1]
    assert all(150 <= point.errors < 190 for point in alone)


def test_the_golden_engine_gives_the_same_counts_and_failures():
    fast, golden = (task(engine=e).run(range(1000, 2500), 5)[0] for e in ("fast", "golden"))
    assert fast == golden and len(fast.failures) == 5


def test_each_limit_stops_a_run():
    assert measure([task()], Limits(frames=2345, errors=10**6))[0].frames == 2345
    assert measure([task()], Limits(seconds=0.02))[0].seconds >= 0.02
    assert measure([task()])[0].errors >= 100
    (clean,) = measure([task(alpha=0)])
    assert (clean.errors, clean.low, clean.high) == (0, 0, pytest.approx(1 - 0.025**0.001))


@pytest.mark.parametrize("name", ["faid7", "faid5", *RIVALS])
def test_nothing_decodes_pure_noise(name):
    assert measure([task(name, 0.5)], Limits(frames=200))[0].fer == 1


def test_a_higher_limit_goes_on_from_the_saved_counts(tmp_path):
    path = tmp_path / "counts.csv"
    measure([task()], Limits(errors=30), save=ResultsFile(path))
    resumed = counts([task()], Limits(errors=200), save=ResultsFile(path))
    assert resumed == counts([task()], Limits(errors=200))
    before = path.read_text()
    assert counts([task()], Limits(errors=200), save=ResultsFile(path)) == resumed
    assert path.read_text() == before


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT], ids=["killed", "ctrl-c"])
def test_a_stopped_run_resumes_with_nothing_lost_or_counted_twice(tmp_path, stop):
    path = tmp_path / "counts.csv"
    ResultsFile(path)
    command = ["fer", "--alpha", "0.05", "--seconds", "600", "--jobs", "1", "--save", path]
    with subprocess.Popen(
        [sys.executable, "-m", "faid.cli", *command],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and not read_rows(path):
            time.sleep(0.1)
        process.send_signal(stop)
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)
    limits = Limits(frames=read_rows(path)[-1].end + 50_000)
    assert counts([task()], limits, save=ResultsFile(path)) == counts([task()], limits)


def test_failures_of_a_block_that_runs_again_are_kept_once(tmp_path):
    def run(name, frames):
        failures = FailureFile(tmp_path / name, TANNER, keep=25)
        measure([task()], Limits(frames=frames), failures=failures)
        return failures.of(task())

    assert 0 < len(run("resumed", 1000)) < 25
    assert run("resumed", 5000) == run("straight", 5000) and len(run("resumed", 9000)) == 25


def test_format_1_of_failures_is_pinned(tmp_path):
    path, code = tmp_path / "failures", Code([[1, 1]])
    job = Task(decoder=Rival("min-sum", code=code), alpha=0.05)
    FailureFile(path, code).add(job, [[0], [0, 1]])
    assert path.read_text() == (
        "# faid failures, format 1: words received when the zero word was sent\n"
        f"10 # (1,1) weight 1, alpha 0.05, min-sum, {job.blank_row.task}\n"
        f"11 # (2,0) weight 2, alpha 0.05, min-sum, {job.blank_row.task}\n"
    )


@pytest.mark.parametrize("decoder", [DecoderSpec(), Rival("bp")], ids=["faid", "bp"])
def test_a_word_near_another_codeword_is_trapped_by_that_codeword(decoder):
    codewords = Encoder(TANNER).random_codewords(20, np.random.default_rng(1))
    words = codewords ^ np.eye(20, 155, dtype=np.uint8)
    expected = [(weight, 0) for weight in codewords.sum(axis=1)]
    assert trapping_sets(engine_for(decoder), words, BSC(0.01)) == expected


def test_bp_on_the_tanner_code_falls_mostly_into_8_2_sets(tmp_path):
    failures, job = FailureFile(tmp_path / "failures", TANNER, keep=30), task("bp", 0.03)
    measure([job], Limits(errors=30), failures=failures)
    assert failures.census(job)[8, 2] > 15


def test_a_cluster_that_loses_a_worker_gives_the_same_counts():
    tasks, limits = [task(), task("bp")], Limits(frames=400_000)
    with cluster_that_loses_a_worker() as (settings, killed):
        spread = counts(tasks, limits, **settings)
    assert killed and spread == counts(tasks, limits, jobs=1)


def test_a_task_with_sum_rules_survives_the_trip_to_a_worker():
    sums = Task(decoder=vector_spec("mixed"), alpha=0.05, engine="golden")
    sent = pickle.loads(pickle.dumps(sums))
    assert sent.decoder.rules[0].table == sums.decoder.rules[0].table
    assert sent.run(range(50))[0] == sums.run(range(50))[0]


def test_an_absent_scheduler_is_bad_input(monkeypatch):
    monkeypatch.setattr(workers, "_SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as deaf, pytest.raises(InputError, match="no Dask scheduler answers"):
        deaf.bind(("127.0.0.1", 0))
        measure([task()], scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def hide_faid():
    for name in [name for name in sys.modules if name.split(".")[0] == "faid"]:
        del sys.modules[name]
    sys.modules["faid"] = None


def change_faid():
    sys.modules["faid.base.workers"]._release = lambda: "0.0.1"


@pytest.mark.parametrize(("spoil", "cause"), [(hide_faid, "import faid"), (change_faid, "0.0.1")])
def test_a_worker_without_this_faid_stops_the_run(spoil, cause):
    from distributed import Client

    with local_cluster(1) as cluster, Client(cluster) as client:

        def spoil_the_worker(stage, fraction):
            if fraction and not spoilt:
                spoilt.append(client.run(exec, f"import sys\n{source}\n{spoil.__name__}()", {}))

        spoilt, source = [], inspect.getsource(spoil)
        settings = {"scheduler": cluster.scheduler_address, "progress": spoil_the_worker}
        for worker in ("a worker", "the worker tcp:"):  # in mid-run, then before any work
            with pytest.raises(ToolError, match=f"^{worker}.*{cause}"):
                measure([task()], Limits(frames=10**9), **settings)


def test_a_worker_that_dies_as_the_run_starts_does_not_end_it():
    from distributed import Client

    with local_cluster(2) as cluster, Client(cluster) as client:
        source = "import os, faid.base.workers as w; w._release = lambda: os._exit(1)"
        client.run(exec, source, {}, workers=[cluster.workers[0].worker_address])
        limits = Limits(frames=5000)
        spread = counts([task()], limits, scheduler=cluster.scheduler_address)
    assert spread == counts([task()], limits, jobs=1)
