"""The files that a release wrote open whole, and mean what they meant."""

import gzip
import json
import shlex
import shutil
from pathlib import Path

import pytest

from faid.gen import load_design
from faid.sim.board import virtual
from faid.sim.guarantee.trial import WeightTrial
from faid.sim.results.rows import read_rows
from releases.surface import rules_digest
from releases.test_interface import RELEASES, recorded


def stored_by(*names):
    """Runs a test with each of these `name`s, on each release that has such a run."""
    cases = [
        pytest.param(release, name, id=f"{release.name}-{name}")
        for release in RELEASES
        for name in names
        if name in recorded(release, "runs")
    ]
    return pytest.mark.parametrize(("release", "name"), cases)


@pytest.fixture
def runs(release, faid):
    """The release's commands and what they printed. Its files are in the current folder."""
    shutil.copytree(release / "stored", ".", dirs_exist_ok=True)
    for packed in list(Path().rglob("*.gz")):
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
    return recorded(release, "runs")


def holds(now, then):
    """Equal, but for added keys, times and rounding."""
    if isinstance(then, dict):
        return all(key == "seconds" or holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == (pytest.approx(then, rel=1e-9) if isinstance(then, float) else then)


def repeat(faid, run, *more):
    printed = faid(*shlex.split(run["command"]), *more, "--json").json
    if "files" in run["printed"]:  # a design may gain companions, after those that it had
        del printed["files"][len(run["printed"]["files"]) :]
    assert holds(printed, run["printed"]), json.dumps(printed)


@stored_by("rules", "tuned")
def test_rule_file(runs, name):
    assert rules_digest(runs[name]["printed"]["file"]) == runs[name]["digest"]


@stored_by("parallel", "folded", "sums", "codec", "syndrome", "soft")
def test_design(faid, runs, name):
    """It has no checksums, so nothing shows that it is unedited, and only --force replaces it."""
    old = load_design(name)
    only = ["--only", "loop_back" if name == "codec" else "back_to_back"]
    assert faid("verify", "--design", name, "--frames", 8, *only).status == 0
    refusal = faid(*shlex.split(runs[name]["command"]))
    assert refusal.status == 2 and "no checksum" in refusal.err and load_design(name) == old
    repeat(faid, runs[name], "--force")
    assert load_design(name).config == old.config


@stored_by("codec")
def test_an_old_encoder_does_not_stay_beside_a_new_decoder(faid, runs, name):
    Path("codec/faid_decoder.manifest.json").unlink()
    assert faid("generate", "--code", "tiny.qc", "-o", "codec", "--force").status == 0
    assert not list(Path("codec").glob("*_encoder*[!z]"))


@stored_by("binary")
def test_encoded_file(faid, runs, name):
    old = Path("small.sent").read_bytes()
    assert faid("decode", "small.sent", "--binary", "-o", "copy").status == 0
    assert Path("copy").read_bytes() == Path("small.qc").read_bytes()
    repeat(faid, runs[name])
    assert Path("small.sent").read_bytes() == old


@stored_by("floor")
def test_estimates_are_plotted_and_taken_up(faid, runs, name):
    old = Path("estimates.json").read_bytes()
    repeat(faid, runs["estimates"])
    repeat(faid, runs[name])
    assert Path("estimates.json").read_bytes() == old


@stored_by("sum_counts", "soft_counts")
def test_counts_of_sum_rules_keep_their_hashes(faid, runs, name):
    file = Path("sums.csv" if name == "sum_counts" else "soft.csv")
    old = file.read_bytes()
    repeat(faid, runs[name])
    assert file.read_bytes() == old


@stored_by("fer")
def test_old_counts_are_taken_up_and_added_to(faid, runs, name):
    old = Path("counts.csv").read_bytes()
    for each in ("plot", name, "compare"):
        repeat(faid, runs[each])
    assert Path("counts.csv").read_bytes() == old
    longer = runs[name]["command"].replace("--frames 2000", "--frames 2500")
    more = faid(*shlex.split(longer), "--json").json["points"]
    assert [point["frames"] for point in more] == [2500] * 10
    assert sum(row.counts.frames for row in read_rows("counts.csv")) == 25_000 + 10


@stored_by("fer")
def test_a_new_run_has_the_old_hashes_and_frames(faid, runs, name):
    def tasks():
        return {(row.curve, row.task) for row in read_rows("counts.csv")}

    old = tasks()
    Path("counts.csv").unlink()
    repeat(faid, runs[name])
    repeat(faid, runs["compare"])
    assert tasks() == old


@stored_by("decode", "soft_words")
def test_failing_words(faid, runs, name):
    words, counts = ("failing.words", "fer") if name == "decode" else ("soft.words", "soft_counts")
    old = Path(words).read_bytes()
    repeat(faid, runs[name])
    repeat(faid, runs[counts])
    assert Path(words).read_bytes() == old


@stored_by("guarantee")
def test_checkpoint(faid, runs, name, monkeypatch):
    monkeypatch.setattr(WeightTrial, "run", lambda *_: pytest.fail("finished work is done again"))
    repeat(faid, runs[name])


@stored_by("board")
def test_board_protocol(faid, runs, name, monkeypatch):
    """Today's host talks to the release's tester."""
    sources, old = virtual.board_sources, {"faid_decoder__tester.v": Path("tester.v").read_text()}
    monkeypatch.setattr(virtual, "board_sources", lambda *a, **k: sources(*a, **k) | old)
    repeat(faid, runs[name])
