"""Matrix files that could be taken for another code, or be refused for the wrong cause."""

import io
import struct

import numpy as np
import pytest
import scipy.io

from faid.golden import Code, Encoder, InputError, load_code, write_code
from support import FAULTS

H = np.loadtxt(FAULTS / "generator.H.txt", dtype=int)
G = np.loadtxt(FAULTS / "generator.txt", dtype=int)
NAN_BLOCKS = np.array(load_code(FAULTS / "nan-blocks.qc").exponents, dtype=float)
NAN_BLOCKS[NAN_BLOCKS < 0] = np.nan


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        (path := tmp_path / "h").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return load_code(path, **options)

    return run


def as_text(matrix, separator=" ", end="\n"):
    return "".join(separator.join(map(str, row)) + end for row in matrix)


def as_mat(**variables):
    scipy.io.savemat(file := io.BytesIO(), variables)
    return file.getvalue()


def generator_of(name):
    encoder = Encoder(load_code(name))
    return encoder.encode(np.eye(encoder.k))


@pytest.mark.parametrize(
    "matrix",
    [G, G[:, ::-1], generator_of("tanner-155"), generator_of("peg-504")[:, ::-1]],
    ids=["identity first", "identity last", "low rate", "long"],
)
def test_a_generator_is_taken_as_h_only_if_a_format_is_given(read, tmp_path, matrix):
    np.save(tmp_path / "g.npy", matrix)
    write_code(Code(matrix), tmp_path / "g.alist")
    files = {"dense": as_text(matrix), "mat": as_mat(matrix=matrix)}
    files |= {end: (tmp_path / f"g.{end}").read_bytes() for end in ("npy", "alist")}
    for format, content in files.items():
        with pytest.raises(InputError, match=f"identity beside a dense part.*--format {format} "):
            read(content)
        assert read(content, format=format) == Code(matrix)
    assert read(as_mat(H=matrix)) == Code(matrix)


@pytest.mark.parametrize("command", ["fer --alpha 0.1 --save out", "generate -o out"])
def test_no_command_works_on_a_generator(faid, tmp_path, command):
    run = faid(*command.split(), "--code", FAULTS / "generator.txt")
    assert run.status == 2 and "generator" in run.err and not list(tmp_path.iterdir())


def test_a_systematic_h_is_no_generator(read):
    hamming = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]
    sparse = np.hstack([np.eye(252, dtype=int), load_code("peg-504").h.toarray()])
    for matrix in H, hamming, sparse:
        assert read(as_text(matrix)) == Code(matrix)


def test_nan_is_a_zero_block_among_exponents(read):
    expected = load_code(FAULTS / "nan-blocks.qc")
    python = f"import numpy as np\nZ = 7\nH = {NAN_BLOCKS.tolist()}".replace("nan", "np.nan")
    for content in (FAULTS / "nan-blocks.m").read_text(), python, as_mat(H=NAN_BLOCKS, Z=7):
        assert read(content) == expected


@pytest.mark.parametrize(
    "content",
    ["H = [1 0 NaN 1; 0 1 1 1];", "Z = 7; H = [0 -1 NaN; 2 4 6];", as_mat(H=[[1, np.nan], [0, 1]])],
    ids=["bits", "beside -1", "mat"],
)
def test_elsewhere_nan_may_be_a_missing_value(read, content):
    with pytest.raises(InputError, match="holds NaN, which may be a missing value"):
        read(content)


def test_attributes_and_directives_may_stand_before_a_c_table(read):
    assert load_code(FAULTS / "guarded.c") == Code(H)
    rows = as_text(H, ",", "},{").removesuffix(",{")
    assert read(f"int H[8][24] __attribute__((aligned(4))) = {{{{{rows}}};") == Code(H)


def test_the_lines_of_a_flat_c_table_need_not_be_its_rows(read):
    wrapped = f"const char H[] = {{\n{as_text(H.reshape(12, 16), ',', f',{chr(10)}')}}};"
    one_line = f"const char H[192] = {{{as_text([H.ravel()], ',', '')}}};"
    for content in (FAULTS / "flat-table.c").read_text(), wrapped, one_line:
        with pytest.raises(InputError, match="its shape is not in the file"):
            read(content)
    assert read(wrapped, format="dense") == Code(H.reshape(12, 16))


def test_a_first_row_of_unknown_bits_is_no_title(read):
    with pytest.raises(InputError, match="h:1: 'x' is not an integer"):
        read(as_text([["x"] * 24, *H[1:]]))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("H:\n- - 0\n  - 1\n- - 0\n  - 2\nZ: 7\n", "YAML"),
        ("- [0, 0, 0, 0]\n- [0, 1, 2, 3]\n- [0, 2, 4, 6]\n", "YAML"),
        ("code:\n  Z: 7\n  shifts: [[0, 0], [0, 1]]\n", "YAML"),
        ('<?xml version="1.0"?>\n<row>0 0 0</row>\n<row>0 1 2</row>\n', "XML"),
        ("\\begin{bmatrix}\n0 & 0 & 0\\\\\n0 & 1 & 2\n\\end{bmatrix}\n", "LaTeX"),
        ("[code]\nn=28\nrow0=0 0 0 0\n", "INI"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(200), ""),
    ],
    ids=lambda value: str(value)[:8],
)
@pytest.mark.parametrize("circulant", [None, 7])
def test_another_format_is_told_just_that(read, content, name, circulant):
    with pytest.raises(InputError, match=f"h: this .*{name}.*is in no format that faid reads"):
        read(content, circulant=circulant)


def test_every_mat_file_that_scipy_reads_is_read(read):
    big_endian_4 = struct.pack(">5i", 1000, *H.shape, 0, 2) + b"H\0" + H.T.astype(">f8").tobytes()
    other_banner = b"Written by another program".ljust(116) + as_mat(H=H)[116:]
    for content in big_endian_4, other_banner:
        assert (scipy.io.loadmat(io.BytesIO(content))["H"] == H).all()
        assert read(content) == Code(H)
