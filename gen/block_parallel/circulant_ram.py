"""The RAM that carries one circulant's messages in one direction, and shifts them."""

from amaranth import Cat, Module, Mux, Value
from amaranth.lib.wiring import In, Out

from ..units.ram import STORED_LATENCY, stored
from ..units.registers import DelayLine
from ..units.unit import Unit
from .plan import BlockPlan, Tap


class CirculantRam(Unit):
    """Keeps the messages of one circulant, and gives them back shifted. Reading goes round the
    block from the word that the shift chooses. Each lane of the result is then a fixed lane of the
    last word that was read or of one just before, so the rest of the shift is wiring.

    Ports:
        write, write_address, write_data: store a word, with each lane's message in one field.
        read_address: the next word round the block.
        blank: one cycle later, take zeros for that word.
        wrapped: with `shifted`, whether its high lanes (bit 0) and its low lanes (bit 1) have
            passed the spare lanes at the block's end. No bits if there are no spare lanes.
        shifted: the shifted word that starts in the word at `read_address`.
    """

    has_reset = False
    keep_hierarchy = True

    def __init__(self, plan: BlockPlan, tap: Tap, *, bits: int, banks: int) -> None:
        self._plan, self._tap, self._bits, self._depth = plan, tap, bits, banks * plan.words
        self.kind = f"circulant_ram_{self._depth}x{plan.lanes}x{bits}_skip_{tap.skip}"
        self.latency = STORED_LATENCY + plan.lead
        word, address = plan.lanes * bits, In(range(self._depth))
        super().__init__(
            write=In(1),
            write_address=address,
            write_data=In(word),
            read_address=address,
            blank=In(1),
            wrapped=In(2 * plan.is_uneven),
            shifted=Out(word),
        )

    def circuit(self) -> Module:
        m = Module()
        plan, (_, skip, wrap), bits = self._plan, self._tap, self._bits
        ports = {x: getattr(self, x) for x in ("write", "write_address", "read_address", "blank")}
        word = stored(m, "messages", self.write_data, depth=self._depth, **ports)
        fields = [word.word_select(lane, bits) for lane in range(plan.lanes)]
        spare = plan.words * plan.lanes - plan.size
        earlier = [DelayLine(m, field, f"lane_{i}") for i, field in enumerate(fields)]

        def at(place: int) -> Value:
            words, lane = divmod(place, plan.lanes)
            return earlier[lane][max(plan.lead - words, 0)]

        lanes = [
            Mux(self.wrapped[lane < wrap % plan.lanes], at(place + spare), at(place))
            if spare
            else at(place)
            for lane, place in enumerate(range(skip, skip + plan.lanes))
        ]
        m.d.comb += self.shifted.eq(Cat(lanes))
        return m
