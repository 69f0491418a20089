"""QC exponents under a header COLUMNS ROWS Z, as AFF3CT has them, and with sums `a&b`."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array

from .attempt import Attempt, MatrixFile, Stated
from .refusal import Offer, Refusal
from .sparse import Integers, check_size, circulant_ones, first_repeat, matrix_of_ones
from .table import Numbers

_CIRCULANT_COMMENT = re.compile(r"\bZc?[ \t]*=[ \t]*([0-9]{1,6})\b", re.IGNORECASE)


def is_qc(head: Numbers, lines: int) -> bool:
    """Whether a file of so many `lines`, which starts with `head`, has this header."""
    if len(head) < 2 or head.lengths[0] != 3:
        return False
    columns, rows, _ = head.row(0)
    # Rows of nothing but 0 and 1 may be H itself.
    return head.lengths[1] == columns and lines - rows in (1, 2) and not head.after(1).is_binary


def read_qc(table: Numbers, attempt: Attempt) -> MatrixFile:
    _, rows, z = header = table.row(0)
    return read_under_header(table.after(1), rows, z, header, table.first_line, attempt)


def read_under_header(
    body: Numbers, rows: int, z: int, header: list[int], line: int, attempt: Attempt
) -> MatrixFile:
    """Read so many `rows` of exponents, and any further line with a 0 for each punctured block."""
    grid = body.grid()
    if rows < len(body) and not body.after(rows).is_binary:
        raise body.refusal("the header does not count this row; correct the file", row=-1)
    check_size(rows * z, grid.shape[1] * z, line=line)
    attempt.note("QC exponents" + ", with sums of circulants" * bool(body.sums))
    attempt.note_header(header, "the size and Z")
    settle_circulant(line, Stated(z, "the header"), z, attempt)
    h = expand(body.part(0, rows), z)
    if rows < len(body):
        attempt.note("the last line marks the block columns that are sent")
    unsent = np.repeat((grid[rows:] == 0).any(axis=0), z)
    return MatrixFile(h, "qc", z, tuple(np.flatnonzero(unsent).tolist()))


def settle_circulant(line: int | None, stated: Stated | None, least: int, attempt: Attempt) -> int:
    """Take Z from the file or the user. A comment is only quoted: it may speak of another Z."""
    if stated is not None:
        if attempt.circulant not in (None, stated.value):
            raise Refusal(f"the circulants have size {stated.value}; give no other", line=line)
        attempt.note(f"Z = {stated.value} comes from {stated.origin}")
        return stated.value
    if attempt.circulant is not None:
        attempt.note(f"Z = {attempt.circulant} comes from --circulant")
        return attempt.circulant
    said = _CIRCULANT_COMMENT.search("\n".join(attempt.comments + [t for _, t in attempt.titles]))
    hint = f"a comment says {said[1]}" if said and int(said[1]) >= least else f"{least} or more"
    raise Refusal(
        "these QC exponents come without a circulant size; give a file that states it",
        Offer(purpose=f"({hint})", circulant=least),
        line=line,
    )


def expand(table: Numbers, z: int) -> csr_array:
    """Make the matrix with these exponents."""
    grid = table.grid().astype(np.int64)
    m, n = len(grid) * z, grid.shape[1] * z
    check_size(m, n, line=table.first_line)
    blocks = np.column_stack([np.argwhere(grid != -1), grid[grid != -1]])
    blocks = np.vstack([blocks, np.array(table.sums, dtype=np.int64).reshape(-1, 3)])
    for row, _, shift in blocks[(blocks[:, 2] < 0) | (blocks[:, 2] >= z)][:1]:
        raise table.refusal(
            f"the exponent {shift} does not fit circulants of size {z}, which allow -1 to "
            f"{z - 1}; correct it, or the circulant size",
            row=row,
        )
    if (twice := first_repeat(blocks @ [n, z, 1])) is not None:
        row, _, shift = blocks[twice]
        cause = f"a sum has the shift {shift} twice, which would cancel"
        raise table.refusal(f"{cause}; correct it", row=row)
    check_size(m, n, len(blocks) * z)
    return matrix_of_ones(*circulant_ones(blocks, z), m, n)


def qc_rows(
    blocks: Integers, z: int, m: int, n: int, sent: Sequence[int]
) -> Iterator[Sequence[int | str]]:
    """Give the lines of a file, for each (block row, block column, shift) in `blocks`.

    `sent` has a 0 for each block column that is punctured, and a 1 for each other.
    """
    yield from [(n // z, m // z, z), ()]
    sums: dict[tuple[int, int], list[str]] = {}
    for row, column, shift in blocks.tolist():
        sums.setdefault((row, column), []).append(str(shift))
    for row in range(m // z):
        yield ["&".join(sums.get((row, column), ["-1"])) for column in range(n // z)]
    if not all(sent):
        yield from [(), sent]
