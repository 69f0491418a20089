"""Brings each bit's channel value to its variable node."""

from collections.abc import Sequence

from amaranth import Module, Value

from ...units.channel_values import ChannelValues
from ...units.timetable import Timetable
from ..plan.coverage import marks_at, scanned_columns
from ..plan.folding import Folding
from ..plan.schedule import Turn


class ChannelInputs:
    """Builds what picks |y| at each variable node. For plain input it adds no logic.

    `valid` marks each step as it enters the variable nodes, and `is_soft` the steps of a soft read.
    """

    def __init__(
        self, m: Module, folding: Folding, turns: Sequence[Turn], valid: Value, is_soft: Value
    ) -> None:
        self._folding, self._turns, self._is_soft = folding, turns, is_soft
        if folding.is_punctured.any():
            self._timetable = Timetable(m, "puncturing", len(turns) * folding.layout.words, valid)

    def of_way(self, way: int, reliabilities: Value) -> list[tuple[ChannelValues, Value]]:
        """List for each lane the values that its node may see, and the code of the present one.

        `reliabilities` are the way's planes. A lane that meets no punctured column is not built
        for one.
        """
        folding, inputs = self._folding, []
        marks = marks_at(folding.is_punctured, scanned_columns(folding, self._turns, way))
        punctured = self._timetable.plane(marks) if marks.any() else [0] * folding.lanes
        for lane, is_punctured in enumerate(punctured):
            values = ChannelValues.of(folding.soft_bits, marks[:, lane])
            reliability = reliabilities[lane :: folding.lanes]
            inputs.append((values, values.encode(reliability, self._is_soft, is_punctured)))
        return inputs
