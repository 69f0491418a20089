import random

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from faid.formats.attempt import FORMATS
from faid.formats.reading import read_matrix_file
from faid.formats.text import decode_text
from faid.formats.words import parse_words
from faid.golden import Code, InputError, load_code, load_rules, write_code
from faid.golden.rule_files import format_rules, parse_rules
from support.matrix_dialects import BARE, EXPONENTS, SIZED, random_blocks
from support.matrix_samples import IRREGULAR, SAVES, TEXTS, alist, lines

SHAPES = st.tuples(st.integers(1, 7), st.integers(1, 9))
WORDS = np.random.default_rng(1).integers(0, 2, (3, 20))
RULES = format_rules([*load_rules("faid7-lt"), *load_rules("faid7")])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("matrices")


@given(arrays(np.uint8, SHAPES, elements=st.integers(0, 1)).filter(np.any), st.text())
def test_any_matrix_is_read_as_it_was_written(folder, h, comment):
    for name in ("h.alist", "h.npz"):
        write_code(Code(h), folder / name, comment=comment)
        assert load_code(folder / name) == Code(h)


@given(arrays(int, SHAPES, elements=st.integers(-1, 2)), st.integers(3, 9))
def test_any_exponents_are_read_as_they_were_written(folder, shifts, z):
    shifts[0, 0] = z - 1
    write_code(Code.from_exponents(shifts, z), folder / "h.qc")
    assert load_code(folder / "h.qc").exponents.tolist() == shifts.tolist()


def test_written_files_are_plain(tmp_path):
    code = Code.from_exponents([[0, 1], [-1, 0]], 2)
    for name in ("h.alist", "h.qc", "h.npz"):
        write_code(code, tmp_path / name)
    assert (tmp_path / "h.qc").read_text() == "2 2 2\n\n0 1\n-1 0\n"
    assert (tmp_path / "h.alist").read_text() == (
        "4 4\n2 2\n1 1 2 2\n2 2 1 1\n1 0\n2 0\n2 3\n1 4\n1 4\n2 3\n3 0\n4 0\n"
    )
    assert (scipy.sparse.load_npz(tmp_path / "h.npz") != code.h).nnz == 0


@pytest.mark.parametrize("way", SAVES)
def test_rules_and_words_however_they_are_saved(way):
    save = SAVES[way]
    rules = RULES if way != "blank lines" else format_rules(load_rules("faid7-lt"))
    assert parse_rules(decode_text(save(rules))) == parse_rules(rules)
    for words in (lines(WORDS, ""), lines(WORDS), lines(WORDS.astype(float))):
        np.testing.assert_array_equal(parse_words(decode_text(save(words)), 20), WORDS)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0101\n011\n", "words:2: the word has 3 bits"),
        ("01O1\n0101\n", "words:1: 'O' is not a bit"),
        ("0 0.5 1 1\n", "words:1: '.' is not a bit"),
        ("0.0 10.0 1.0\n", "words:1: '.' is not a bit"),
        ("1.01E+03\n", "words:1: a spreadsheet has rounded"),
        ("#N/A,1,0,1\n0,1,0,1\n", "words:1: '#' is not a bit"),
        ("no word here\n", "words:1: found text but no word"),
    ],
)
def test_malformed_words_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_words(text, 4)


def test_rules_may_have_titles_but_not_misspelt_weights():
    table = "-1 -1 0\n-1 -1 0\n0 0 1\n"
    assert parse_rules(f"Rule 1\n{table}\nRule 2\n{table}") == parse_rules(table) * 2
    for weights in ("L: 3", "L1 = 3", "weights 3"):
        with pytest.raises(InputError, match="rules:1"):
            parse_rules(f"{weights}\n{table}")


def damaged(text, rng):
    pieces = [*"0129-\n ,;.#&[]=:x\0\u00b2", "-1", "99999", "9" * 11, "9" * 5000, "1e9", "\n\n"]
    for _ in range(rng.choice([1, 1, 2, 5])):
        start = rng.randrange(len(text) + 1) if rng.random() < 0.7 else rng.randrange(12)
        end = start + rng.choice([0, 1, 1, 3, 20, len(text)])
        text = text[:start] + rng.choice(["", *pieces]) + text[end:]
    return text


def test_fuzzed_matrices_give_a_code_or_one_line(folder):
    rng, path = random.Random(1), folder / "fuzzed"
    texts = [(text, options) for text, _, options in TEXTS.values()]
    texts += [(write(IRREGULAR), {}) for write in (SIZED | BARE).values()]
    texts += [(write(random_blocks(np.random.default_rng(1))), {}) for write in EXPONENTS.values()]
    for text, options in texts * 40:
        path.write_text(damaged(text, rng), encoding="utf-8")
        forced = {"format": rng.choice(FORMATS)} if rng.random() < 0.3 else {}
        try:
            read_matrix_file(path, **options, **forced)
        except InputError as error:
            assert str(error).startswith(f"{path}:") and str(error).isprintable()


def test_a_damaged_alist_is_never_another_code(folder):
    rng, path = random.Random(2), folder / "damaged"
    for _ in range(500):
        path.write_text(damaged(alist(IRREGULAR), rng), encoding="utf-8")
        try:
            code = load_code(path)
        except InputError:
            continue
        assert code == IRREGULAR, path.read_text()


def test_fuzzed_rules_and_words_give_a_result_or_one_line():
    rng = random.Random(3)
    for text, parse in [(RULES, parse_rules), (lines(WORDS), lambda t: parse_words(t, 20))] * 500:
        try:
            parse(damaged(text, rng))
        except InputError as error:
            assert str(error).isprintable()
