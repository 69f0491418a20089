"""Telling a file's format from its content, and asking where the content leaves it open."""

import dataclasses
import gzip
import io
import zlib
from collections.abc import Callable
from pathlib import Path

from ..code import MAX_SIZE
from ..errors import InputError
from ..text import MAX_FILE_BYTES, decode_text, read_bytes
from . import alist, binary, grids, keywords, lists, market
from .source import MatrixFile, Source
from .table import Table, read_table, uncommented_lines

_TABLE_READERS: dict[str, Callable[[Table, Source], MatrixFile]] = {
    **dict.fromkeys(("alist", alist.COLUMNS_FIRST, alist.ROWS_FIRST), alist.read_alist),
    "qc": grids.read_exponents,
    **dict.fromkeys(("rows", "rows0", "rows1", "columns"), lists.read_lists),
    **dict.fromkeys(("dense", "csv"), grids.read_dense),
    "mtx": market.read_market,
}
_BINARY_FORMATS = ("pchk", "mat", "npy", "npz")
FORMATS = (*_TABLE_READERS, "keywords", *_BINARY_FORMATS)


def read_matrix_file(
    path: str | Path, *, circulant: int | None = None, format: str | None = None
) -> MatrixFile:
    """`circulant` and `format` settle what the file leaves open; `mat:NAME` picks a variable."""
    kind, _, variable = (format or "").partition(":")
    if format is not None and kind not in (("mat", "npz") if variable else FORMATS):
        raise InputError(f"there is no format {format!r}; choose one of {', '.join(FORMATS)}")
    if circulant is not None and not 1 <= circulant <= MAX_SIZE:
        raise InputError(f"the circulant size is {circulant}; give 1 to the limit of {MAX_SIZE:,}")
    source = Source(Path(path), circulant, kind or None)
    data = _unzipped(read_bytes(path), source)
    found = binary.binary_format(data, source)
    if found is None and kind not in _BINARY_FORMATS:
        return _read_text(decode_text(data), source)
    if found is None or kind not in ("", found, "qc", "dense"):
        raise source.error(None, f"this is {found or 'text'}, not {kind}; leave out --format")
    return binary.read_binary(data, found, variable, source)


def _unzipped(data: bytes, source: Source) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise source.error(None, "this gzip file is damaged or cut short; get it again") from None
    if len(data) > MAX_FILE_BYTES:
        raise source.error(None, f"it unpacks beyond the limit of {MAX_FILE_BYTES >> 20} MiB")
    return data


def _read_text(text: str, source: Source) -> MatrixFile:
    if "\0" in text:
        raise source.error(None, f"this is neither text nor one of {', '.join(_BINARY_FORMATS)}")
    lines = list(uncommented_lines(text, source))
    if source.format == "keywords" or (source.format is None and keywords.has_keywords(lines)):
        file = keywords.read_keywords(lines, source)
    else:
        table = read_table(lines, source)
        if source.format in (None, "qc", "dense", "csv"):
            table = grids.without_labels(table)
        file = _TABLE_READERS[source.format or _detect(table, source)](table, source)
    if not file.punctured and any("punctur" in remark.lower() for remark in source.remarks):
        warning = "a comment speaks of puncturing, but every bit is taken to be sent"
        return dataclasses.replace(file, warnings=(*file.warnings, warning))
    return file


def _detect(table: Table, source: Source) -> str:
    """Formats whose header vouches for them come first."""
    if market.banner(source) or market.is_bannerless_market(table):
        return "mtx"
    if table.lengths[0] in (2, 3):
        source.check_size(table.first_line, 1, max(1, *table.row(0)[:2]))
    if len(table) == 1 and len(table.values) <= 3:
        raise source.error(table.first_line, "the file ends after a header; get the whole file")
    if table.is_binary and table.is_rectangular:
        return "dense"
    header, body = table.split_header()
    if stated := grids.stated_circulant(header, body):
        if body.is_binary and stated[0] in (2, body.values.sum()):
            raise source.error(
                table.first_line,
                "these may be QC exponents or H itself; add --format qc or --format dense",
            )
        return "qc"
    if alist.is_alist(table):
        return "alist"
    if body.is_binary:
        return "dense"
    if len(header) == 2 and grids.states_shape(header, body):
        # A row list cannot have as many entries on each line as there are columns.
        return "qc"
    if lists.stated_range(header, body) is not None:
        return "rows"
    return _detect_bare(table, source)


def _detect_bare(table: Table, source: Source) -> str:
    """Exponents are wider than tall, or the code would have no rate. Row lists are seldom so."""
    header, body = table.split_header()
    is_wide = len(table if table.is_rectangular else body) < body.lengths.max()
    could_be_rows = lists.could_be_bare_rows(table)
    if (table.values < 0).any() and (is_wide or not lists.is_padded_with_minus_one(table)):
        return "qc"
    if lists.looks_like_header(header, body) and not is_wide:
        raise source.error(
            table.first_line,
            f"the header {' '.join(map(str, header))} does not fit the {len(body)} lines under it; "
            "get the whole file, or add --format rows if this line is a row",
        )
    if could_be_rows and not (is_wide and body.is_rectangular):
        return "rows"
    if is_wide and (source.circulant or (header and not table.is_rectangular)):
        return "qc"
    if is_wide and 2 * (table.values == 0).sum() > len(table.values) > 24:
        return "dense"
    if is_wide and (table.values.max() < table.lengths.max() / 2 or len(set(table.lengths)) == 2):
        table.grid(source)  # most likely a rectangle with a damaged row, which this names
    raise source.error(
        table.first_line,
        "with no header, these numbers could be QC exponents or lists of indices; add "
        + ("--circulant Z" if is_wide else "--format qc and --circulant Z")
        + " for exponents, --format rows for the columns of each row, or --format columns",
    )
