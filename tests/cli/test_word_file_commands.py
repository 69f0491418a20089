"""encode, decode and verify on words in other formats, and the files of faid vectors."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from faid.gen import load_design
from faid.gen.design import core_source
from faid.gen.stream.axis import port_members
from releases.surface import SMALL, SMALL_CODE
from support import FAULTS, VECTORS
from support.vector_bench import vector_bench

EXPECTED = (FAULTS / "messages.expected").read_text()
SAMPLES = {"messages.npy": None, "readmemb.mem": None, "hex.mem": "hex", "byte-a-bit.bin": "bytes"}
SAMPLES |= dict.fromkeys(["one-line.csv", "bit-a-line.txt", "beat-a-line.mem"], "bits")


@pytest.fixture(autouse=True)
def small_code(faid):
    Path("small.qc").write_text(SMALL_CODE)


@pytest.mark.parametrize(("name", "format"), SAMPLES.items())
def test_each_sample_is_read_or_its_refusal_names_the_format(faid, name, format):
    run = faid("encode", FAULTS / name)
    if format:
        assert (run.status, run.out) == (2, "") and run.err.endswith(f"--input-format {format}\n")
        run = faid("encode", FAULTS / name, "--input-format", format)
    assert run.out == ("0" * 155 + "\n") * (name == "hex.mem") + EXPECTED


def test_a_matlab_file_is_named_as_one(faid):
    run = faid("encode", FAULTS / "messages.mat")
    assert run.status == 2 and "is a MATLAB file" in run.err


@pytest.mark.parametrize("format", ["bits", "hex", "bytes", "npy"])
def test_there_and_back_with_failures_counted(faid, format):
    for _ in range(2):  # its own output may be replaced
        assert (
            faid("encode", FAULTS / "messages.txt", "--output-format", format, "-o", "a").status
            == 0
        )
    back = faid("decode", "a", "--input-format", format, "--payload", 64, "--output-format", "bits")
    assert (back.out, back.err) == ((FAULTS / "messages.txt").read_text(), "0 of 3 words failed.\n")
    Path("notes").write_text("mine\n")
    assert (
        faid("encode", FAULTS / "messages.txt", "--output-format", format, "-o", "notes").status
        == 2
    )


def test_failures_and_erased_pages_are_counted_apart(faid):
    lines = "110" * 51 + "11\n" + "1" * 155 + "\n" + "0" * 155 + "\n"
    run = faid("decode", "-", "--erased", 4, "--output-format", "npy", "-o", "a.npy", stdin=lines)
    assert run.err == "1 of 3 words failed, and 1 were erased pages.\n"
    assert np.load("a.npy")[1:].tolist() == [[1] * 155, [0] * 155]


def test_the_bit_order_is_the_outputs_only_where_its_format_is_given(faid):
    message, word = (FAULTS / "messages.txt").read_text().split()[0], EXPECTED.split()[0]
    right = "-", "--bit-order", "right"
    assert faid("encode", *right, stdin=message[::-1]).out.strip() == word
    as_hex = faid("encode", *right, "--output-format", "hex", stdin=message[::-1]).out
    assert int(as_hex, 16) == int(word[::-1], 2)
    as_text = faid("decode", *right, "--output-format", "text", stdin=word[::-1]).out
    assert as_text == f"{word[::-1]} 0 ok\n"


def test_llrs_decode_as_the_same_soft_reads_do(faid):
    lines = (VECTORS / "soft.words").read_text().splitlines()
    reads = [line.split() for line in lines if len(line.split()) == 2]
    llrs = [
        (int(size) + 0.5) * (1 - 2 * int(bit)) for x in reads for bit, size in zip(*x, strict=True)
    ]
    options = ["-", "--code", VECTORS / "soft.qc", "--puncture", "110-119", "--soft-bits", 2]
    options += ["--rule", VECTORS / "soft.rules"]
    as_text = faid("decode", *options, stdin="\n".join(map(" ".join, reads)))
    options += ["--input-format", "llr", "--thresholds", "1,2,3"]
    assert faid("decode", *options, stdin=" ".join(map(str, llrs))) == as_text
    assert as_text.out.count("\n") == len(reads) > 50


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--input-format csv", "choose text, bits"),
        ("--output-format llr", "there is no --output-format"),
        ("--bit-order msb", "choose left, right"),
        ("--input-format npy --bit-order right", "leave out --bit-order"),
        ("--thresholds 1", "add --input-format llr"),
        ("--input-format llr --thresholds 1", "add --soft-bits"),
        ("--input-format llr --soft-bits 1", "LLRs need --thresholds"),
        ("--input-format llr --soft-bits 2 --thresholds 1,3,2", "3 rising"),
        ("--input-format llr --syndrome", "no place for a syndrome"),
        ("--binary --input-format hex", "leave out --input-format hex"),
        ("--json --output-format hex", "give only one"),
    ],
)
def test_options_that_make_no_sense_are_refused(faid, options, cause):
    Path("a.rules").write_text(
        "L = 1 2 3; T = 1 2 3; C = 1; Y = " + ("1 2 3 4" if "s 2" in options else "1 2")
    )
    run = faid("decode", "-", *SMALL.split(), "--rule", "a.rules", *options.split())
    assert run.status == 2 and cause in run.err


def test_vectors_drive_the_core_and_are_read_back(faid):
    faid("generate", *SMALL.split(), "--width", 8, "--encoder", "--payload", 7, "-o", "core")
    making = "vectors", "--design", "core", "--alpha", 0.1, "--frames", 30, "-o", "v", "--json"
    files = {name: Path(name).read_text() for name in faid(*making).json["files"]}
    assert {name: Path(name).read_text() for name in faid(*making).json["files"]} == files
    assert files["v/faid_decoder_s_axis_tlast.mem"] == "0\n0\n0\n1\n" * 30

    design = load_design("core")
    half = core_source(design)
    Path("v/all.v").write_text(
        half.verilog + vector_bench(design.config, half.interface, port_members(half.interface))
    )
    command = "iverilog -g2005 all.v && vvp a.out"
    assert b"PASS" in subprocess.check_output(command, shell=True, cwd="v")

    beats = "--design", "core", "--input-format", "hex", "--bit-order", "right"
    decoded = faid("decode", "v/faid_decoder_s_axis_tdata.mem", *beats, "--output-format", "hex")
    assert decoded.out == files["v/faid_decoder_m_axis_tdata.mem"] and decoded.err[0] != "0"
    sent = faid("encode", "v/faid_decoder_encoder_s_axis_tdata.mem", *beats).out
    again = faid("decode", "v/faid_decoder_encoder_m_axis_tdata.mem", *beats)
    assert again.out == faid("decode", "-", "--design", "core", stdin=sent).out
    checking = "--words", "v/faid_decoder_s_axis_tdata.mem", "--only", "back_to_back", "--frames", 1
    assert faid("verify", *beats, *checking, "--json").json["frames"] == 31


@pytest.mark.parametrize("frames", [0, 10**9])
def test_too_many_vectors_are_refused_at_once(faid, frames):
    run = faid("vectors", "--alpha", 0.1, "--frames", frames, "-o", "v")
    assert run.status == 2 and "give 1 to" in run.err and not Path("v").exists()
