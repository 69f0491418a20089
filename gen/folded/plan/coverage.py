"""Lists the column or the check that each lane works on, in each step of a pass.

Each list has a row for each step and a column for each lane. A lane that is idle has NOTHING.
"""

from collections.abc import Sequence

import numpy as np

from ....golden.code import Indices
from ...units.linear import NOTHING
from ...units.timetable import Marks
from .folding import Folding
from .layout import BlockLayout
from .schedule import Scan, Turn


def scanned_columns(folding: Folding, turns: Sequence[Turn], way: int) -> Indices:
    """The columns at the variable nodes of `way`."""
    layout, steps = folding.layout, []
    for turn in turns:
        if turn.columns:
            scan = turn.columns[way]
            steps.append(_from(_first_column(folding, scan, way), layout.items(scan.start)))
        else:
            steps.append(_idle_turn(layout))
    return np.concatenate(steps)


def scanned_checks(folding: Folding, turns: Sequence[Turn], socket: int) -> Indices:
    """The checks that the variable nodes meet at `socket`."""
    layout, way, steps = folding.layout, socket // folding.degree, []
    for turn in turns:
        scan = turn.columns[way] if turn.columns else None
        if scan and (edge := folding.groups[scan.base // layout.words][socket]):
            start = layout.moved(scan.start, edge.offset)
            steps.append(_from(folding.first_check[edge.strand], layout.items(start)))
        else:
            steps.append(_idle_turn(layout))
    return np.concatenate(steps)


def written_columns(folding: Folding, turns: Sequence[Turn]) -> Indices:
    """The columns of all ways in the words of flips that a pass stores. Merge turns store none."""
    layout = folding.layout

    def written(scan: Scan, way: int) -> Indices:
        first_word = layout.first_word(scan.start) + layout.is_uneven
        items = np.roll(layout.items(0), -first_word, axis=0)
        return _from(_first_column(folding, scan, way), items)

    scans = [turn.columns for turn in turns if turn.columns]
    return np.block([[written(each[way], way) for way in folding.ways] for each in scans])


def marks_at(is_marked: Marks, items: Indices) -> Marks:
    """Mark the steps and lanes of such a list that are at a marked column or check."""
    return is_marked[items] & (items != NOTHING)


def _first_column(folding: Folding, scan: Scan, way: int) -> int:
    return (scan.base // folding.layout.words * len(folding.ways) + way) * folding.layout.size


def _from(first: int, items: Indices) -> Indices:
    return np.where(items == NOTHING, NOTHING, first + items)


def _idle_turn(layout: BlockLayout) -> Indices:
    return np.full((layout.words, layout.lanes), NOTHING)
