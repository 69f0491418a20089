from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from faid.golden import DecoderSpec, Encoder, InputError, bsc, decode, trace, tracing
from faid.golden.words import format_word

SPEC = DecoderSpec(rules=["faid7-lt", "faid7"], iterations=6)
CODE = SPEC.code
H = CODE.h.toarray().astype(int)
ERRORS = bsc(np.zeros((12, CODE.n), np.uint8), 0.06, np.random.default_rng(3))
RESULT = decode(SPEC, ERRORS)
GOOD, FAILING = ERRORS[RESULT.ok][0], ERRORS[~RESULT.ok][0]
(CODEWORD,) = Encoder(CODE).random_codewords(1, np.random.default_rng(1))


def test_a_trace_ends_as_the_decoder_does():
    for word, bits, iterations, ok in zip(ERRORS, *RESULT, strict=True):
        traced = trace(SPEC, word)
        assert traced.rules.tolist() == [i // 6 for i in range(iterations)]
        assert (traced.decisions[-1] == bits).all()
        assert (traced.trapping_set() is None) == ok


def test_each_message_follows_from_those_before_it():
    traced, rows, columns = trace(SPEC, FAILING), CODE.edge_rows, CODE.edge_columns
    for i, rule in enumerate(SPEC.rules[place] for place in traced.rules):
        before = traced.to_variables[i - 1] * bool(i % 6)
        for edge in range(0, len(rows), 7):
            others = np.arange(len(rows)) != edge
            m1, m2 = before[others & (columns == columns[edge])] + 3
            assert traced.to_checks[i, edge] == rule.phi[FAILING[columns[edge]], m1, m2]
            inputs = traced.to_checks[i, others & (rows == rows[edge])]
            assert traced.to_variables[i, edge] == np.sign(inputs).prod() * abs(inputs).min()
        alone = decode(replace(SPEC, rules=rule), FAILING, max_iterations=i % 6 + 1)
        assert (traced.decisions[i] == alone.bits).all()


def test_the_set_is_the_wrong_bits_when_the_fewest_checks_fail():
    found = (traced := trace(SPEC, FAILING)).trapping_set()
    assert found.variables == np.flatnonzero(traced.decisions[found.iteration - 1]).tolist()
    degrees = H[:, found.variables].sum(axis=1)
    assert found.unsatisfied == np.flatnonzero(degrees % 2).tolist()
    assert found.satisfied == np.flatnonzero((degrees > 0) & (degrees % 2 == 0)).tolist()
    assert len(found.unsatisfied) == (traced.decisions @ H.T % 2).sum(axis=1).min()


def test_variables_are_named_only_where_the_word_sent_is_known():
    expected, traced = trace(SPEC, FAILING).trapping_set(), trace(SPEC, FAILING ^ CODEWORD)
    assert traced.trapping_set(CODEWORD) == expected
    assert traced.trapping_set().variables is None
    offset = np.eye(CODE.n, dtype=np.uint8)[0]
    traced = trace(SPEC, FAILING ^ offset, syndrome=H[:, 0])
    assert traced.trapping_set(offset) == expected and traced.trapping_set().variables is None
    with pytest.raises(InputError, match="does not satisfy"):
        traced.trapping_set(CODEWORD)
    with pytest.raises(InputError, match="of one word"):
        trace(SPEC, ERRORS)


def test_a_wrong_codeword_is_a_set_with_no_unsatisfied_check():
    found = trace(SPEC, CODEWORD).trapping_set(np.zeros(CODE.n))
    assert found[:3] == (0, np.flatnonzero(CODEWORD).tolist(), [])


def lines(*words):
    return "".join(f"{format_word(word)}\n" for word in words)


def test_the_command_saves_the_trace_and_prints_what_it_would_without(faid):
    words, spec = [GOOD, 0 * GOOD, FAILING], DecoderSpec(iterations=6)
    command = "decode", "-", "--iterations", 6
    for _ in range(2):
        run = faid(*command, "--trace", "t.npz", stdin=lines(*words))
        assert run.out == faid(*command, stdin=lines(*words)).out
    saved = np.load("t.npz")
    assert saved["faid_trace_format"] == 1 and (saved["received"] == words).all()
    assert H[saved["edge_rows"], saved["edge_columns"]].sum() == 465
    for frame, word in enumerate(words):
        traced, rows = trace(spec, word), saved["frame"] == frame
        assert saved["iteration"][rows].tolist() == list(range(1, len(traced.rules) + 1))
        for key in ("to_checks", "to_variables", "decisions"):
            assert np.array_equal(saved[key][rows], getattr(traced, key))
    found = traced.trapping_set()
    assert f"Frame 2 ends in a ({len(found.variables)},{len(found.unsatisfied)}) set" in run.err
    assert f"variables: {' '.join(map(str, found.variables))}\n" in run.err

    Path("sent").write_text(lines(CODEWORD))
    command, text = (*command, "--trace", "t.npz"), lines(FAILING ^ CODEWORD)
    assert "add --sent" in faid(*command, stdin=text).err
    (frame,) = faid(*command, "--sent", "sent", "--json", stdin=text).json["frames"]
    assert frame["trapping_set"] == found._asdict()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--sent good", "add --trace"),
        ("--trace t.npz --binary", "leave out --binary"),
        ("--trace t.npz --sent good", "good, word 1: the word sent does not satisfy"),
        ("--trace t.npz --sent two", "two has 2 words for 1"),
        ("--trace good", "is not a trace"),
        ("--trace t.npz --iterations 3", "passes its limit"),
    ],
)
def test_refusals_leave_nothing_behind(faid, monkeypatch, options, cause):
    Path("good").write_text(lines(GOOD))
    Path("two").write_text(lines(CODEWORD, CODEWORD))
    if "limit" in cause:
        monkeypatch.setattr(tracing, "MAX_MESSAGES", 1000)
    run = faid("decode", "-", *options.split(), stdin=lines(FAILING))
    assert (run.status, run.out) == (2, "") and cause in run.err
    assert not Path("t.npz").exists() and Path("good").read_text() == lines(GOOD)
