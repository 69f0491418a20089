"""A line ROW COLUMN VALUE for each entry, as MATLAB's spconvert and others take it."""

import re

import numpy as np

from ..mtx import coordinates, matrix_of
from ..source import MatrixFile, Source, spaced
from ..table import Numbers, mostly

_ENTRY_END = re.compile(r"[0-9][\s,;\"]++1[\s,;\"]*+$")


def are_triplets(table: Numbers) -> bool:
    """Whether nearly every line has three numbers and ends in 1, as no lists of indices do."""
    return mostly(table.lengths == 3) and mostly(table.values[table.starts[1:] - 1] == 1)


def read_triplets(table: Numbers, source: Source) -> MatrixFile:
    """Read the entries. The size is in a header, an entry of value 0, or the greatest indices."""
    source.note("a line ROW COLUMN VALUE for each entry")
    first, size = table.row(0), None
    is_short = len(table) > 1 and len(first) == 2 < table.lengths[1]
    if is_short or (
        len(first) == 3 and first[2] > 1 and table.values[3::3].max(initial=0) <= first[0]
    ):
        size, line, table = first[:2], table.first_line, table.after(1)
        source.note_header(first, "M and N" + ", then the number of entries" * (not is_short))
        if first[2:] not in ([], [len(table)]) or not len(table):
            raise source.error(
                line, f"the header promises {first[2]} entries, but {len(table)} follow; correct it"
            )
    entries = coordinates(table, source, first=0)
    base = int(entries[:2].min() > 0)
    source.note(f"indices count from {base}")
    zeros = np.flatnonzero(entries[2] == 0).tolist()
    if size is None and zeros in ([0], [len(table) - 1]) and len(table) > 1:
        size, entries = table.row(zeros[0])[:2], np.delete(entries, zeros, axis=1)
        source.is_sized = True
        source.note(f"the line {spaced(size)} 0 is M and N")
        # Counted from 0, the line may as well be the last cell.
        if not base and entries[:2].max(axis=1).tolist() == size:
            size = None
    entries[:2] -= base
    if size is None:
        for line, title in source.titles[-1:]:
            if _ENTRY_END.search(title):
                raise source.error(line, "this may be a mistyped entry; if not, start it with #")
        source.note("the size is that of the greatest indices")
        size = (entries[:2].max(axis=1) + 1).tolist()
    return MatrixFile(matrix_of(entries, size[0], size[1], source), "triplets")
