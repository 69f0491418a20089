"""Writing a matrix in the plainest form of each format, which other LDPC tools read too."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ..base.errors import InputError
from ..base.output import write_file
from ..formats.alist import alist_rows
from ..formats.arrays import npz_bytes
from ..formats.qc import qc_rows
from .code import Code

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
    """
    format, punctured = written_format(path, format), tuple(punctured) or code.punctured
    if punctured and format != "qc":
        raise InputError(
            f"{code.name} is punctured, which {format} cannot record; "
            "write qc, or add --drop-puncturing"
        )
    if format == "npz":
        write_file(path, npz_bytes(code.h))
        return
    printable = ("".join(filter(str.isprintable, line)) for line in comment.splitlines())
    lines = [f"# {line}".rstrip() for line in printable]
    rows = alist_rows(code.h) if format == "alist" else _qc(code, punctured)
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


def _qc(code: Code, punctured: Sequence[int]) -> Iterable[Sequence[int | str]]:
    if code.circulant is None or code.block_shifts is None:
        raise InputError(
            f"{code.name} is not made of circulants, so it has no exponents; write alist or npz"
        )
    sent = ~np.isin(np.arange(code.n), punctured).reshape(-1, code.circulant)
    if (sent != sent[:, :1]).any():
        raise InputError(
            f"{code.name} is punctured within a block, which qc cannot record; "
            "add --drop-puncturing"
        )
    blocks_sent = sent[:, 0].astype(int).tolist()
    return qc_rows(code.block_shifts, code.circulant, code.m, code.n, blocks_sent)
