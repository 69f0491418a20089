import io
import sys
from pathlib import Path

import numpy as np
import pytest

from faid.cli.main import main
from faid.golden import DecoderSpec, load_code, write_code
from faid.golden.words import format_word
from support import small_qc_code

SMALL = ("--code", "small.qc", "--iterations", 6, "--queue-depth", 8)
DATA = np.random.default_rng(1).bytes(300)
TANNER = load_code("tanner-155")


@pytest.fixture(autouse=True)
def inputs(faid):
    write_code(small_qc_code(), "small.qc")
    Path("data").write_bytes(DATA)


def lines(*rows):
    return "".join(f"{' '.join(map(format_word, row))}\n" for row in zip(*rows, strict=True))


def assert_refused(run, cause):
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1) and cause in run.err
    assert not [path for path in Path().iterdir() if "out" in path.name or ".part" in path.name]


@pytest.mark.parametrize("engine", ["golden", "fast", "icarus"])
def test_a_payload_goes_in_and_comes_out(faid, engine):
    options = *SMALL, "--payload", 5, "--engine", engine
    sent = faid("encode", "-", *options, stdin="10110\n").out
    assert len(sent.strip()) == 28 - (9 - 5) and sent.startswith("10110")
    decoded = faid("decode", "-", *options, "--count-corrections", stdin=f"0{sent[1:]}{sent}")
    assert decoded.out == "10110 1 ok 1\n10110 0 ok 0\n"


@pytest.mark.parametrize("engine", ["golden", "fast", "icarus"])
def test_a_key_is_reconciled(faid, engine):
    keys = np.random.default_rng(1).integers(0, 2, (3, 28), dtype=np.uint8)
    syndromes = small_qc_code().syndrome(keys)
    assert faid("encode", "-", *SMALL, "--syndrome", stdin=lines(keys)).out == lines(syndromes)
    given = lines(keys ^ np.eye(3, 28, dtype=np.uint8), syndromes)
    decoded = faid("decode", "-", *SMALL, "--syndrome", "--engine", engine, stdin=given)
    assert decoded.out == lines(keys).replace("\n", " 1 ok\n")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("0" * 28 + " " + "0" * 20, "the syndrome has 20 bits; this code has 21 checks"),
        ("0" * 27 + " " + "0" * 22, "the word has 27 bits"),
        ("0" * 28, "give a word of 28, then its syndrome of 21"),
    ],
)
def test_a_syndrome_of_the_wrong_length_is_refused(faid, line, cause):
    good = "0" * 28 + "," + "0" * 21
    assert_refused(
        faid("decode", "-", *SMALL, "--syndrome", "-o", "out", stdin=f"{good}\n{line}"), cause
    )


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("generate --payload 65 -o out", "K = 64"),
        ("encode data --binary --payload 72 -o out", "K = 64"),
        ("fer --alpha 0.1 --payload 65 --save out", "K = 64"),
        ("encode data --binary --payload 63 -o out", "multiple of 8"),
        ("encode data --binary --syndrome -o out", "leave out --syndrome"),
        ("encode data --binary --json", "add -o FILE"),
        ("encode data --syndrome --engine icarus", "no core computes"),
        ("decode data --syndrome --payload 8", "only one of the two"),
        (
            "decode data --binary --code peg-504 -o out",
            "with the code and the payload that encoded it",
        ),
        ("decode /dev/null --binary -o out", "no frame of /dev/null"),
        ("decode data --binary --erased 4 -o out", "leave out --erased"),
        ("code build qc --payload 4096 -o out.qc", "give both"),
        ("code build qc --payload 64 --rate 0.5 --rows 3 -o out.qc", "none of --rows"),
        ("code build qc --columns 4 -o out.qc", "--circulant, or --payload"),
        ("code build qc --payload 64 --rate 1 -o out.qc", "between 0 and 1"),
        ("code build qc --payload 1e5 --rate 0.1 -o out.qc", "the limit is"),
    ],
)
def test_refusals(faid, command, cause):
    assert_refused(faid(*command.split()), cause)


def test_a_file_survives_noise(faid):
    assert faid("encode", "data", "--binary", "-o", "sent", "--json").json["frames"] == 40
    frames = np.fromfile("sent", np.uint8).reshape(40, 20)
    words = np.unpackbits(frames, axis=1, bitorder="little")
    assert not TANNER.syndrome(words[:, :155]).any() and not words[:, 155:].any()
    frames[:, 3] ^= 0b101
    frames[:, -1] ^= 0x80  # padding
    frames.tofile("sent")
    run = faid("decode", "sent", "--binary", "--count-corrections", "-o", "got", "--json")
    assert (run.status, run.json["corrected"], Path("got").read_bytes()) == (0, 80, DATA)


def test_files_go_through_pipes(faid, monkeypatch):
    class Pipe(io.BytesIO):
        def seekable(self):
            return False

    data = DATA
    for command in "encode", "decode":
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(Pipe(data)))
        monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO()))
        with pytest.raises(SystemExit, match="0"):
            main([command, "-", "--binary", "--payload", "24"])
        data = sys.stdout.buffer.getvalue()
    assert data == DATA


def test_a_file_goes_through_the_verilog_of_a_design(faid):
    Path("data").write_bytes(DATA[:9])
    faid("generate", *SMALL, "--payload", 8, "--encoder", "--arch", "folded", "-o", "core")
    options = "--binary", "--design", "core", "--engine", "icarus"
    faid("encode", "data", *options, "-o", "sent")
    faid("encode", "data", "--binary", *SMALL, "-o", "model")
    assert Path("sent").read_bytes() == Path("model").read_bytes()
    assert faid("decode", "sent", *options, "-o", "got").status == 0
    assert Path("got").read_bytes() == DATA[:9]


def test_a_design_fixes_the_options(faid):
    faid("generate", *SMALL, "-o", "core")
    assert_refused(faid("encode", "data", "--binary", "--design", "core"), "with --payload 8")
    assert_refused(faid("synth", "--design", "core", "--encoder"), "made without --encoder")
    assert_refused(faid("verify", "--design", "core", "--payload", 8), "already fixes --payload")


def test_fer_takes_a_payload_for_rules_and_rivals(faid):
    decoders = "--decoder", "faid7", "--decoder", "bp", "--alpha", 0.08, "--frames", 1000, "--json"
    write_code(DecoderSpec(payload=16).code, "fewer.alist")
    shortened, plain = (
        faid("fer", "--payload", 16, *decoders),
        faid("fer", "--code", "fewer.alist", *decoders),
    )
    counts = [[(p["curve"], p["errors"]) for p in run.json["points"]] for run in (shortened, plain)]
    assert counts[0] == counts[1]


def test_a_failing_replay_names_the_flags(faid):
    faid("generate", *SMALL, "--syndrome", "-o", "core")
    verilog = Path("core/faid_decoder.v")
    verilog.write_text(
        verilog.read_text().replace("assign m_axis_tdata = ", "assign m_axis_tdata = 1 ^ ")
    )
    run = faid("compare", "--design", "core", "--syndrome", "--frames", 1)
    given, command = run.err.splitlines()[-1].strip().removeprefix("echo ").split(" | faid ")
    assert faid(*command.split(), stdin=given).status == 0
