"""Writing a matrix in the plainest form of each format, which other LDPC tools read too."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from ..base.errors import InputError
from ..base.output import write_file
from ..formats.alist import alist_rows
from ..formats.arrays import npz_bytes
from ..formats.qc import qc_rows
from .code import Code
from .rate_matching import rate_match

WRITTEN_FORMATS = ("alist", "qc", "npz")


def write_code(
    code: Code,
    path: str | Path,
    *,
    format: str | None = None,
    comment: str = "",
    punctured: Sequence[int] = (),
) -> None:
    """Write H as `format`, which is otherwise told by the ending of `path`.

    `comment` becomes `#` lines on top of a text format; not every tool accepts those.
    Only qc can record `punctured`, the columns that are not sent, which default to the code's.
    A shortened code is written as H less those columns. No format has a fill or a subcode.
    """
    format = written_format(path, format)
    if len(punctured):
        unpunctured = code.with_columns(shortened=code.shortened)
        code = rate_match(unpunctured, puncture=punctured)
    if code.subcode or code.fill:
        raise InputError(
            f"{code.name} has a {'subcode' if code.subcode else 'fill'}, which no matrix file can "
            "record; add --drop-puncturing to write its matrix alone"
        )
    if code.punctured and format != "qc":
        raise InputError(
            f"{code.name} is punctured, which {format} cannot record; "
            f"{'write qc, or ' * _has_whole_blocks_punctured(code)}add --drop-puncturing"
        )
    if format == "npz":
        write_file(path, npz_bytes(code.h))
        return
    printable = ("".join(filter(str.isprintable, line)) for line in comment.splitlines())
    lines = [f"# {line}".rstrip() for line in printable]
    rows = alist_rows(code.h) if format == "alist" else _qc(code)
    lines += [" ".join(map(str, row)) for row in rows]
    write_file(path, "\n".join(lines) + "\n")


def written_format(path: str | Path, format: str | None = None) -> str:
    """The format that `write_code` would use, so that a bad choice is known before long work."""
    choices = ", ".join(WRITTEN_FORMATS)
    if format is None and (format := Path(path).suffix[1:].lower()) not in WRITTEN_FORMATS:
        raise InputError(f"cannot tell which format {path} is to have; end it in one of {choices}")
    if format not in WRITTEN_FORMATS:
        raise InputError(f"cannot write the format {format!r}; choose {choices}")
    return format


def _qc(code: Code) -> Iterable[Sequence[int | str]]:
    if code.circulant is None or code.block_shifts is None:
        cause = "is not made of circulants" + " once it is shortened" * bool(code.whole.circulant)
        raise InputError(f"{code.name} {cause}, so it has no exponents; write alist or npz")
    if not _has_whole_blocks_punctured(code):
        raise InputError(
            f"{code.name} is punctured within a block, which qc cannot record; "
            "add --drop-puncturing"
        )
    blocks_sent = (~code.is_punctured[:: code.circulant]).astype(int).tolist()
    return qc_rows(code.block_shifts, code.circulant, code.m, code.n, blocks_sent)


def _has_whole_blocks_punctured(code: Code) -> bool:
    blocks = code.is_punctured.reshape(-1, code.circulant or 1)
    return code.circulant is not None and bool((blocks == blocks[:, :1]).all())
