"""Files that runs add to lose nothing: not to another run, and not to --force after damage."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from faid.golden import DecoderSpec
from faid.sim.fer import FailureFile, Limits, Task, measure
from faid.sim.guarantee import Guarantee
from faid.sim.guarantee.exhaustive import Checkpoint, CheckpointFile
from faid.sim.results.rows import COLUMNS, ResultsFile, read_rows

SPEC = DecoderSpec()
FER = "fer", "--alpha", 0.08, "--frames", 200


def tasks(count):
    return [Task(decoder=SPEC, alpha=0.08, seed=seed) for seed in range(count)]


def test_runs_that_opened_a_file_of_failures_together_keep_each_other_s_words(tmp_path):
    path, jobs = tmp_path / "words", [*tasks(2), *tasks(1)]
    for job, file in [(job, FailureFile(path, SPEC.code, keep=5)) for job in jobs]:
        measure([job], Limits(frames=200), failures=file)
    assert [len(FailureFile(path, SPEC.code).of(job)) for job in jobs] == [5, 5, 5]
    assert path.read_text().count("\n") == 1 + 10


def test_writers_at_the_same_moment_take_turns(tmp_path):
    jobs, done = tasks(8), Checkpoint(shares=0, result=Guarantee(weight=1))

    def write(job):
        failures = FailureFile(tmp_path / "words", SPEC.code)
        for step in range(6):
            failures.add(job, [range(step, 40)])
            CheckpointFile(tmp_path / "jobs").save(f"{job.seed}, {step}", done)
            ResultsFile(tmp_path / "counts").append(job.blank_row)

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(write, jobs))
    assert [len(FailureFile(tmp_path / "words", SPEC.code).of(job)) for job in jobs] == [6] * 8
    assert len(CheckpointFile(tmp_path / "jobs").jobs) == len(read_rows(tmp_path / "counts")) == 48


def assert_refused_and_kept(faid, command, cause):
    before = Path("file").read_bytes()
    for force in [], ["--force"]:
        run = faid(*command, "file", *force)
        assert run.status == 2 and cause in run.err and "--force" not in run.err
        assert Path("file").read_bytes() == before


OPTIONAL = "sum_rules", "message_bits", "message_errors"


@pytest.mark.parametrize("column", [name for name in COLUMNS if name not in OPTIONAL])
def test_a_missing_column_is_named(faid, column):
    faid(*FER, "--save", "file")
    place, rows = COLUMNS.index(column), [x.split(",") for x in Path("file").read_text().split()]
    Path("file").write_text("".join(",".join(x[:place] + x[place + 1 :]) + "\n" for x in rows))
    assert_refused_and_kept(faid, [*FER, "--save"], f"the column {column} is missing")


def test_a_missing_header_is_named(faid):
    faid(*FER, "--save", "file")
    Path("file").write_text(Path("file").read_text().partition("\n")[2])
    assert_refused_and_kept(faid, [*FER, "--save"], "the header is missing")


def test_a_checkpoint_without_its_format_is_called_damaged(faid):
    command = "guarantee", "--weight", 1, "--checkpoint"
    faid(*command, "file")
    Path("file").write_text(json.dumps({"jobs": json.loads(Path("file").read_text())["jobs"]}))
    assert_refused_and_kept(faid, command, "is damaged")


def test_failures_without_their_first_line_are_added_to(faid):
    faid(*FER, "--failures", "file")
    whole = Path("file").read_text()
    Path("file").write_text(whole.partition("\n")[2])
    assert faid(*FER, "--seed", 2, "--failures", "file", "--force").status == 0
    assert Path("file").read_text().startswith(whole) and Path("file").read_text() != whole
