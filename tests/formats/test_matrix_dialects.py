"""Other matrices in the dialects of tests/inputs, and the two rules that hold for every reader."""

import itertools
import json
import re

import numpy as np
import pytest

from faid.golden import Code, InputError, load_code, write_code
from support.matrix_dialects import (
    BARE,
    EXPONENTS,
    MAT_FILES,
    ROM_IMAGES,
    SIZED,
    Blocks,
    accumulator_table,
    block_a_line,
    c_table,
    compressed,
    padded_header,
    qc,
    random_blocks,
    random_code,
    symmetric,
)
from support.matrix_samples import IRREGULAR, lines, lists

RNG = np.random.default_rng(1)
BLOCKS = [random_blocks(RNG) for _ in range(8)]
CODES = [random_code(RNG) for _ in range(10)]
# Its rows are as long as a line of weights would be, and longer than it has rows.
HIGH_RATE = Code(
    [[int(i in c) for c in itertools.combinations(range(5), 2)] + [1] for i in range(5)]
)
DIALECTS = {**SIZED, **BARE}
SAVES = [
    str.encode,
    lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    lambda text: re.sub("(?<=[0-9]) (?=[-0-9])", " \t ", text).replace("\n", "  \n\n").encode(),
    lambda text: text.rstrip().encode("utf-16"),
]
NUMBER = re.compile(r"(?<![\w.])-?[0-9]+(?![\w.])")


@pytest.fixture
def read(tmp_path):
    """The code, or the refusal without the file's path."""

    def read(content, **options):
        path = tmp_path / "h"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        try:
            return load_code(path, **options)
        except InputError as error:
            return str(error).removeprefix(str(path))

    return read


@pytest.mark.parametrize("dialect", DIALECTS)
def test_any_matrix_in_a_dialect(read, dialect):
    for code, save in zip([HIGH_RATE, BLOCKS[0].code, *CODES], itertools.cycle(SAVES)):
        assert read(save(DIALECTS[dialect](code))) == code


@pytest.mark.parametrize("dialect", [d for d in DIALECTS if not d.startswith(("JSON", "script"))])
def test_comments_are_no_part_of_a_dialect(read, dialect):
    *top, last = DIALECTS[dialect](CODES[0]).strip().split("\n")
    assert read("\n".join(["# 3 x 5", *top, "% 1 2 3", last, "# 4 5 6"])) == CODES[0]


@pytest.mark.parametrize("dialect", MAT_FILES)
def test_any_matrix_in_a_struct(read, dialect):
    for code in CODES:
        assert read(MAT_FILES[dialect](code)) == code


@pytest.mark.parametrize("dialect", EXPONENTS)
def test_any_exponents_in_a_dialect(read, dialect):
    for blocks, save in zip(BLOCKS, itertools.cycle(SAVES)):
        assert read(save(EXPONENTS[dialect](blocks))) == blocks.code


def test_any_sums_of_circulants_are_read_and_written(read, tmp_path):
    rng = np.random.default_rng(2)
    for save in SAVES * 3:
        blocks = random_blocks(rng, counts=(0, 1, 2, 3))
        assert read(lines(blocks.cells), circulant=blocks.z) == blocks.code
        write_code(read(save(qc(blocks))), tmp_path / "h.qc")
        ascending = Blocks([list(map(sorted, row)) for row in blocks.shifts], blocks.z)
        assert (tmp_path / "h.qc").read_text().split() == qc(ascending).split()


@pytest.mark.parametrize("layout", ["coordinate", "array"])
@pytest.mark.parametrize("symmetry", ["symmetric", "hermitian", "Hermitian"])
def test_a_stored_triangle_is_mirrored(read, layout, symmetry):
    for code in CODES:
        square = code.h.toarray()[:, : code.m]
        h = square | square.T
        assert read(symmetric(h, layout, symmetry)) == Code(h)


def test_a_row_in_brackets_may_take_several_lines(read):
    h = CODES[0].h.toarray()
    assert read(json.dumps(h.tolist(), indent=1)) == CODES[0]
    assert read(json.dumps(lists(h), indent=1)) == CODES[0]
    assert read(np.array2string(h, max_line_width=30, threshold=h.size)) == CODES[0]


def test_c_tables_are_chosen_but_never_stacked(read):
    for one, other in itertools.pairwise(BLOCKS):
        z = {"circulant": max(one.z, other.z)}
        code = one._replace(z=z["circulant"]).code
        assert read(c_table(one), **z) == code
        assert read(f"#if 0\n{c_table(other)}#else\n{c_table(one)}#endif\n", **z) == code
        branches = "#ifdef LONG\n{}#else\n{}#endif\n".format
        assert "#if and #else" in read(branches(c_table(one), c_table(other)), **z)
        text = branches(c_table(one, "table"), c_table(other))
        assert "--format script:NAME" in read(text, **z)
        assert read(text, format="script:table", **z) == code


@pytest.mark.parametrize(
    ("statements", "cause"),
    [
        ("P(1, 1) = 4;\nH = ldpcQuasiCyclicMatrix(7, P);", "'P' is changed here"),
        ("H = ldpcQuasiCyclicMatrix(7, P);\nH = H(1:7, :);", "'H' is changed here"),
        ("H = ldpcQuasiCyclicMatrix(7, mod(P, 3));", "'H' is computed here"),
        ("if a\nz = 7;\nelse\nz = 8;\nend\nH = ldpcQuasiCyclicMatrix(z, P);", "circulant size"),
    ],
)
def test_a_script_that_computes_its_matrix_is_refused(read, statements, cause):
    assert cause in read(f"P = [0 0 0 0; 0 1 3 -1];\n{statements}\n")


def test_a_script_is_never_executed(read, tmp_path):
    text = f"import os\nH = {IRREGULAR.h.toarray().tolist()}\nos.mkdir({str(tmp_path / 'ran')!r})\n"
    assert read(text) == IRREGULAR
    assert not (tmp_path / "ran").exists()


def test_files_without_a_whole_matrix_are_refused_without_advice(read):
    rng = np.random.default_rng(3)
    for code in CODES:
        values = lines([rng.integers(2, 9, code.h.nnz)])
        for text, cause in [
            *((image(code), "ROM image") for image in ROM_IMAGES.values()),
            *((block_a_line(rng), "the shape of H is not in the file") for _ in range(5)),
            (accumulator_table(rng), "DVB-S2"),
            (compressed([code.m, code.n, code.h.nnz], code.h.T) + values, "values other than 1"),
        ]:
            refusal = str(read(text))
            assert cause in refusal and "--" not in refusal, text


def with_a_number_more_or_less(text, rng):
    numbers = list(NUMBER.finditer(text))
    for found in rng.choice(numbers, 6).tolist() + numbers[:3]:
        separator = ", " if "," in text[found.start() - 2 : found.end() + 1] else " "
        yield text[: found.end()] + separator + rng.choice(numbers)[0] + text[found.end() :]
        yield text[: found.start()] + text[found.end() :].removeprefix(",")


@pytest.mark.parametrize("dialect", SIZED)
def test_a_number_more_or_less_is_refused_or_is_one_entry(read, dialect):
    """Only plain lists can take or lose an index with nothing in the file to contradict it."""
    is_plain = dialect.startswith(("half alist", "rows under", "JSON rows", "JSON columns"))
    rng = np.random.default_rng(4)
    for code in CODES[:3]:
        for text in with_a_number_more_or_less(SIZED[dialect](code), rng):
            if isinstance(found := read(text), Code):
                assert (found.m, found.n) == (code.m, code.n), text
                assert (found.h != code.h).nnz <= is_plain, text


@pytest.mark.parametrize("dialect", EXPONENTS)
def test_an_exponent_more_or_less_is_refused(read, dialect):
    for blocks, change in itertools.product(BLOCKS, [-1, 1]):
        for row in (0, -1):
            shifts = [*blocks.shifts]
            shifts[row] = [*shifts[row], [1]][: len(shifts[row]) + change]
            refusal = read(EXPONENTS[dialect](Blocks(shifts, blocks.z)))
            assert isinstance(refusal, str) and "--" not in refusal


@pytest.mark.parametrize(
    "dialect", [d for d in SIZED if not re.search("JSON|script|triplets|values", d)]
)
def test_a_line_more_or_less_is_refused_without_advice(read, dialect):
    """Of the dialects whose last line is data that the header has counted."""
    for code in CODES:
        *top, last = SIZED[dialect](code).strip().split("\n")
        for text in ("\n".join(top), "\n".join([*top, last, last])):
            refusal = read(text)
            assert isinstance(refusal, str) and "--" not in refusal, text


def test_a_padded_header_never_becomes_a_row(read):
    text = padded_header(HIGH_RATE, 1)
    assert "the header 11 5 6 does not fit" in read(text + text.splitlines()[-1])


def test_long_rows_padded_with_minus_one_are_not_taken_for_exponents(read):
    text = "0 1 2 3 4 -1\n0 2 4 5 6 7\n1 3 5 6 7 -1\n"
    assert "--format rows" in read(text)
    assert read(text, format="rows").row_weights.tolist() == [5, 6, 5]
    assert read(text, circulant=8).n == 48


def advised_options(refusal):
    """Each choice that a refusal offers, as arguments of load_code."""
    names = re.findall(r"'(.+?)'", refusal.partition("where NAME is")[2])
    for choice in re.split(r",? or (?=--)", refusal.rpartition("; ")[2]):
        format = re.search(r"--format ([-\w:]+)", choice)
        circulant = re.search(r"--circulant (\w+)", choice)
        options = (
            {"circulant": 97 if circulant[1] == "Z" else int(circulant[1])} if circulant else {}
        )
        if format:
            for name in names or [""]:
                yield {**options, "format": format[1].replace("NAME", name)}
        elif options:
            yield options


def test_every_option_that_a_refusal_names_loads_the_file(read):
    rng, tried = np.random.default_rng(5), 0
    texts = [lines(lists(code.h.T, first)) for code in CODES for first in (0, 1)]
    texts += [write(blocks) for blocks in BLOCKS for write in (c_table, lambda b: lines(b.cells))]
    texts += [write(CODES[1]).partition("\n")[2] for write in DIALECTS.values()]
    for text in filter(NUMBER.search, texts):
        for variant in [text, *itertools.islice(with_a_number_more_or_less(text, rng), 6)]:
            if isinstance(refusal := read(variant), str):
                for options in advised_options(refusal):
                    code = read(variant, **options)
                    assert isinstance(code, Code), (variant, refusal, code)
                    assert code.m <= code.n and code.column_weights.all()
                    tried += 1
    assert tried > 100
