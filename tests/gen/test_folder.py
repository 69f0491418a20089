"""A design's folder loses no edit, and never holds parts of two designs of one name."""

import functools
from dataclasses import replace
from pathlib import Path

import pytest

from faid.gen import load_design
from faid.gen.synth import flow
from faid.golden import InputError, write_code
from support import small_design, small_qc_code

GENERATE = "generate", "--code", "small.qc", "--iterations", 4, "--queue-depth", 8, "-o", "core"
ENDINGS = [".v", ".core", ".lpf", ".sdc", ".xdc", "_tb.v"]
FILES = [f"faid_decoder{half}{end}" for half in ("", "_encoder") for end in ENDINGS]
design = functools.cache(small_design)


@pytest.fixture(autouse=True)
def folder(faid):
    write_code(small_qc_code(), "small.qc")
    design(encoder=True).write("core")


def snapshot():
    return {path.name: path.read_bytes() for path in Path("core").iterdir() if path.is_file()}


EDITS = {
    "appended": lambda data: data + b"\n",
    "changed": lambda data: data.replace(b"0", b"1", 1),
    "unsealed": lambda data: data[: data.rindex(b"Written by faid")],
}


@pytest.mark.parametrize("file", [*FILES, "faid_decoder.manifest.json", "faid_decoder_model.h"])
def test_an_edited_file_is_neither_replaced_nor_deleted(faid, file):
    path = Path("core", file)
    original = path.read_bytes()
    for name, edit in EDITS.items():
        path.write_bytes(edit(original))
        before = snapshot()
        cause = "no checksum" if name == "unsealed" else "has been edited"
        for more in [], ["--encoder"]:
            run = faid(*GENERATE, *more)
            assert run.status == 2 and str(path) in run.err and cause in run.err
        with pytest.raises(InputError, match=f"{cause}.*force=True"):
            design().write("core")
        assert snapshot() == before


def test_unedited_files_are_replaced_and_the_old_encoder_goes(faid):
    Path("core/notes.txt").write_text("mine")
    written = faid(*GENERATE, "--clock-mhz", 50, "--json").json["files"]
    assert set(snapshot()) == {"notes.txt", *(Path(file).name for file in written)}
    assert len(written) == 9 and load_design("core").config.spec.iterations == 4


def test_force_replaces_and_deletes_edited_files(faid):
    for file in FILES:
        Path("core", file).write_text("mine")
    assert faid(*GENERATE, "--force").status == 0
    assert len(snapshot()) == 9 and b"mine" not in snapshot().values()


def test_an_encoder_goes_even_if_its_manifest_is_lost():
    Path("core/faid_decoder.manifest.json").unlink()
    assert len(design().write("core")) == len(snapshot())


def test_an_encoder_of_the_user_s_own_stays():
    design().write("core")
    Path("core/faid_decoder_encoder.v").write_text("module faid_decoder_encoder; endmodule")
    design().write("core")
    assert "faid_decoder_encoder.v" in snapshot()


def test_designs_whose_files_would_clash_leave_each_other_alone():
    for name in "faid_decoder_encoder", "faid_decoder_tb":
        with pytest.raises(InputError, match="belongs to faid_decoder"):
            design(name=name).write("core")
    design().write("core")
    design(name="faid_decoder_encoder").write("core")
    before = snapshot()
    design().write("core")
    with pytest.raises(InputError, match="belongs to faid_decoder_encoder"):
        design(encoder=True).write("core")
    assert snapshot() == before


def test_an_edit_still_counts_after_its_design_is_written_again():
    edited = replace(design(), verilog=design().verilog.replace("module", "module ", 1))
    edited.write("core")
    load_design("core").write("core")
    with pytest.raises(InputError, match=r"faid_decoder\.v has been edited"):
        design().write("core")


def test_a_bitstream_goes_with_its_design_unless_it_is_the_only_copy():
    Path("core/work").mkdir()
    for file in "faid_decoder.bit", "work/faid_decoder.bit", "faid_decoder.bin":
        Path("core", file).write_text("bits")
    design().write("core")
    assert "faid_decoder.bit" in snapshot()
    design(width=8).write("core")
    assert [file for file in snapshot() if ".bi" in file] == ["faid_decoder.bin"]


def test_synthesis_adds_no_part_to_another_design_and_keeps_an_edited_source(faid, monkeypatch):
    def stop(*_, **__):
        raise InputError("far enough")

    monkeypatch.setattr(flow, "map_to_cells", stop)
    design().write("core")
    before = snapshot()
    for _ in range(2):
        assert "far enough" in faid("synth", *GENERATE[1:], "--encoder").err
    assert before.items() < snapshot().items() and "faid_decoder_encoder.v" not in snapshot()
    with Path("core/faid_decoder_encoder__harness.v").open("a") as harness:
        harness.write("// mine\n")
    assert "has been edited" in faid("synth", *GENERATE[1:], "--encoder").err
