import itertools
import re

import numpy as np
import pytest

from faid.formats.words import FrameFormat, parse_word_blocks, parse_words
from faid.golden import (
    Code,
    DecoderSpec,
    Encoder,
    InputError,
    SumRule,
    decode,
    load_code,
    rate_match,
)
from faid.golden.decoder import decode_whole
from faid.golden.words import Batch
from faid.sim.fer import FailureFile, Limits, Task, measure
from faid.sim.fer.codewords import CodewordFitter
from faid.sim.kernels.patterns import sparse_noise, to_words
from support import VECTORS, small_qc_code, soft_spec

TANNER = load_code("tanner-155")
# Ties are common with such small weights.
TYING = SumRule(weights=(1, 2, 3), thresholds=(1, 2, 3), channel_weight=2, soft_weights=(1, 2))


def tying(code, soft_bits=1):
    return DecoderSpec(code=code, rules=TYING, iterations=4, soft_bits=soft_bits)


def saved(path, spec):
    """Read a file's words, their reliabilities, and the codewords in its comments."""
    form, text = FrameFormat(spec.code.sent_bits, soft_bits=spec.soft_bits), path.read_text()
    words, reliabilities, _ = form.split(next(parse_word_blocks([text], form, source="")))
    sent = parse_words("\n".join(re.findall(r", sent ([01]+)$", text, re.MULTILINE)), form.length)
    return words, reliabilities, sent


def test_sparse_noise_keeps_every_symbol():
    noise = np.random.default_rng(1).integers(0, 8, (5, 300), dtype=np.uint8)
    assert (to_words(list(map(sparse_noise, noise)), 300) == noise).all()
    assert sparse_noise(np.array([0, 1, 0, 1], np.uint8)) == (1, 3)


@pytest.mark.parametrize(
    "spec",
    [
        soft_spec(),
        tying(TANNER),
        tying(rate_match(TANNER, puncture="140-154"), 0),
        tying(rate_match(TANNER.with_columns(fill=2), puncture="3,70-80", shorten="20-30")),
    ],
    ids=["vectors", "soft", "punctured", "shortened-and-filled"],
)
def test_a_saved_word_fails_in_decode_as_the_simulated_frame_did(spec, tmp_path):
    code, task = spec.code, Task(decoder=spec, alpha=0.09, engine="golden")
    failures = task.run(range(100), 12)[0].failures
    FailureFile(tmp_path / "f", code, soft_bits=spec.soft_bits).add(task, failures)
    simulated = decode_whole(spec, Batch.from_noise(to_words(failures, code.n), spec.soft_bits))
    words, reliabilities, sent = saved(tmp_path / "f", spec)
    result = decode(spec, words, reliabilities=reliabilities)
    assert len(words) == 12 and len(np.unique(sent, axis=0)) == 12
    assert (result.bits ^ sent == code.as_sent(simulated.bits)).all()
    assert (result.iterations == simulated.iterations).all() and (result.ok == simulated.ok).all()


@pytest.mark.parametrize(
    ("code", "puncture"),
    [
        (small_qc_code(), "21-27"),
        (small_qc_code(), "0,8,17,27"),
        (small_qc_code().with_subcode([[1]]), "0-3,7-13"),
        (small_qc_code().with_columns(shortened=[1, 26]), "14-20"),
    ],
)
def test_the_codeword_has_the_punctured_bits_of_the_noise_whenever_any_has(code, puncture):
    code = rate_match(code, puncture=puncture)
    messages = list(itertools.product((0, 1), repeat=code.k))
    every = Encoder(code).encode(messages, complete=True)
    noise = np.random.default_rng(1).integers(0, 2, (200, code.n), dtype=np.uint8)
    noise[:100] = np.where(code.is_punctured, every[np.arange(100) % len(every)], noise[:100])
    fitted = CodewordFitter(code).fit(noise)
    assert set(map(bytes, fitted)) <= set(map(bytes, every))
    assert (fitted == noise)[:100, code.is_punctured].all()


def test_a_word_that_no_longer_fails_on_a_real_codeword_is_dropped(tmp_path):
    # The punctured bit is 0 in every codeword. It ties at first, when its noise is all that fails.
    code = rate_match(Code([[1, 1, 1, 0], [0, 1, 1, 0], [0, 0, 1, 1]]), puncture=[0])
    rule = SumRule(weights=(1, 2, 3), thresholds=(2, 3, 4), channel_weight=1)
    spec = DecoderSpec(code=code, rules=rule, iterations=2)
    task, file = Task(decoder=spec, alpha=0.1, engine="golden"), FailureFile(tmp_path / "f", code)
    assert decode_whole(spec, Batch(to_words([[0], [0, 3]], 4))).bits.any(axis=1).all()
    file.add(task, [[0], [0, 3]])
    words, _, sent = saved(tmp_path / "f", spec)
    assert (words ^ sent).tolist() == [[0, 0, 1]] and not decode(spec, words).ok.any()


def test_a_block_that_runs_again_adds_no_word(tmp_path):
    task = Task(decoder=soft_spec(), alpha=0.06, engine="golden")
    for _ in range(2):
        file = FailureFile(tmp_path / "f", task.runs_on.code, soft_bits=2)
        (point,) = measure([task], Limits(frames=60), failures=file, jobs=1)
        assert 0 < point.errors == len(file.of(task)) == len(saved(file.path, task.decoder)[0])


def test_a_file_is_never_mixed(tmp_path):
    inputs = [(TANNER, 0), (TANNER, 1), (TANNER, 2)]
    for columns in "0-4", "5-9":
        inputs += [(rate_match(TANNER, **{verb: columns}), 0) for verb in ("puncture", "shorten")]
    for k, (code, soft_bits) in enumerate(inputs):
        before = FailureFile(tmp_path / str(k), code, soft_bits=soft_bits).path.read_text()
        FailureFile(tmp_path / str(k), code, soft_bits=soft_bits)
        for other, bits in inputs[:k] + inputs[k + 1 :]:
            with pytest.raises(InputError, match="name a new file"):
                FailureFile(tmp_path / str(k), other, soft_bits=bits)
        assert (tmp_path / str(k)).read_text() == before
    with pytest.raises(InputError, match="give FailureFile the decoder's code and soft_bits"):
        FailureFile(tmp_path / "0", TANNER).add(Task(decoder=tying(TANNER), alpha=0.1), [[0]])


def test_decode_reads_what_fer_saves(faid):
    given = "--code", VECTORS / "soft.qc", "--rule", VECTORS / "soft.rules", "--iterations", 15
    given += "--soft-bits", 2, "--puncture", "110-119"
    run = "--alpha", 0.08, "--frames", 40, "--engine", "golden", "--jobs", 1, "--keep", 3
    assert faid("fer", *given, *run, "--failures", "f").status == 0
    with open("f") as file:
        header, *lines = file.read().splitlines()
    assert header.startswith("# faid failures, format 2: ") and len(lines) == 3
    decoded = faid("decode", *given, "--engine", "golden", "f").out.splitlines()
    for line, result in zip(lines, map(str.split, decoded), strict=True):
        assert result[2] == "fail" or result[0] != line.split()[-1]
