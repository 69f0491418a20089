"""The binary symmetric channel in hardware.

Flips are rare, so the source draws the distance from each flip to the next, and not each bit.
That takes 32 random bits a flip, where a comparator for each bit would take thousands a frame.
"""

import functools
import operator

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ..units.ram import Ram
from ..units.registers import delayed, named
from ..units.unit import Unit, drive

INDEX_BITS = 8
THRESHOLD_BITS = 24
DRAW_BITS = INDEX_BITS + THRESHOLD_BITS
# A draw is a distance from 1 to REACH, or 0 if none of the next REACH bits flips.
REACH = (1 << INDEX_BITS) - 1
LANES_PER_GENERATOR = 2
SEED_BITS = 32
_COLUMN_BITS = 4


class Xoroshiro(Unit):
    """Generates 64 random bits a step, by xoroshiro128++ of Blackman and Vigna. Reset zeroes the
    state. The latency is from the state to `output`, in cycles with `advance`.

    Ports:
        step, stir: move the state on, and XOR `stir` into it, which is zero except when seeding.
        advance: the clock enable of the output pipeline.
    """

    kind = "xoroshiro"
    latency = 2

    def __init__(self) -> None:
        super().__init__(step=In(1), stir=In(SEED_BITS), advance=In(1), output=Out(64))

    def circuit(self) -> Module:
        m = Module()
        s0 = Signal(64)
        s1 = Signal(64)
        mixed = named(m, s0 ^ s1, "mixed")
        with m.If(self.step):
            m.d.sync += [
                s0.eq(s0.rotate_left(49) ^ mixed ^ mixed.shift_left(21)),
                s1.eq(mixed.rotate_left(28) ^ self.stir),
            ]
        with m.If(self.advance):
            total, addend = delayed(m, (s0 + s1)[:64], "total"), delayed(m, s0, "addend")
            output = delayed(m, (total.rotate_left(17) + addend)[:64], "scrambled")
        m.d.comb += self.output.eq(output)
        return m


class AliasSampler(Unit):
    """Draws the distance to the next bit error by Walker's alias method, from a table that the host
    writes. The low bits of `random` choose an entry. The draw is the entry's own index if the other
    bits are below its threshold, and otherwise its alias.

    Ports:
        write, index, entry: set an entry of the table to {threshold, alias}.
        advance: the clock enable of the pipeline.
    """

    kind = "sampler"
    has_reset = False
    latency = 4

    def __init__(self) -> None:
        super().__init__(
            write=In(1),
            index=In(INDEX_BITS),
            entry=In(DRAW_BITS),
            advance=In(1),
            random=In(DRAW_BITS),
            draw=Out(INDEX_BITS),
        )

    def circuit(self) -> Module:
        m = Module()
        m.submodules.entries = entries = Ram(width=DRAW_BITS, depth=1 << INDEX_BITS)
        with m.If(self.advance):
            entry = delayed(m, entries.read_data, "chosen_entry")
            fraction = delayed(m, self.random[INDEX_BITS:], "fraction", cycles=2)
            keeps = delayed(m, fraction < entry[INDEX_BITS:], "is_below")
            own = delayed(m, self.random[:INDEX_BITS], "own_index", cycles=3)
            other = delayed(m, entry[:INDEX_BITS], "alias_index")
            draw = delayed(m, Mux(keeps, own, other), "drawn")
        drive(m, entries, write=self.write, write_address=self.index, write_data=self.entry)
        drive(m, entries, read=self.advance, read_address=self.random[:INDEX_BITS])
        m.d.comb += self.draw.eq(draw)
        return m


class NoiseSource(Unit):
    """Makes a stream of error patterns for a binary symmetric channel, from several draws of the
    distance between errors in each cycle. A beat with k errors takes about 1 + k // lanes cycles.
    Draws that fall beyond its end are dropped, which biases nothing, because the distances have no
    memory. The stream depends on the table and the seeds alone, and not on when `ready` is high.

    Latency: at least 11 + log2(lanes) cycles from `run` to the first beat.

    Ports:
        write, index, entry: set an entry of the alias table.
        seed, stir: step the generators chosen by `seed`. At other times `stir` must be 0.
        run: make beats. Reset the source before it runs again, which keeps the table.
        flips, valid, ready: the stream, with a one for each bit in error.
    """

    kind = "noise_source"

    def __init__(self, *, bits: int, lanes: int) -> None:
        self._bits = bits
        super().__init__(
            write=In(1),
            index=In(INDEX_BITS),
            entry=In(DRAW_BITS),
            seed=In(lanes // LANES_PER_GENERATOR),
            stir=In(SEED_BITS),
            run=In(1),
            flips=Out(bits),
            valid=Out(1),
            ready=In(1),
        )

    def circuit(self) -> Module:
        m = Module()
        advance = named(m, self.ready | ~self.valid, "advance")
        draws = self._draw(m, advance)

        flips = Signal(self._bits, name="gathered", reset_less=True)
        m.d.comb += self.flips.eq(flips)
        with m.If(advance):
            offsets, stages = self._running_sums(m, [Mux(draw, draw, REACH) for draw in draws])
            is_flip = delayed(m, Cat(draw.any() for draw in draws), "is_flip", cycles=stages + 2)
            # Whether the pipeline has filled as far as each stage.
            filled = Signal(Xoroshiro.latency + AliasSampler.latency + stages + 3)
            m.d.sync += filled.eq(Cat(self.run, filled))

            # `covered` bits of this beat are settled already. Places count from 1.
            covered = Signal(range(self._bits))
            room = delayed(m, self._bits - offsets[-1], "room")
            offsets = [delayed(m, offset, f"offset_{i}") for i, offset in enumerate(offsets)]
            completes = (covered >= room) | ~filled[-3]
            m.d.sync += covered.eq(Mux(completes, 0, covered + offsets[-1]))
            places = [delayed(m, covered + o, f"place_{i}") for i, o in enumerate(offsets)]

            hits = self._one_hot(m, places, is_flip)
            complete = delayed(m, completes, "complete", cycles=2)
            begins = delayed(m, complete, "begins")
            m.d.sync += [
                flips.eq(Mux(begins, 0, flips) | hits),
                self.valid.eq(complete & filled[-1]),
            ]
        return m

    def _draw(self, m: Module, advance: Signal) -> list[Value]:
        words, draws = [], []
        for i, seed in enumerate(self.seed):
            m.submodules[f"generator_{i}"] = generator = Xoroshiro()
            drive(m, generator, step=self.run & advance | seed, stir=self.stir, advance=advance)
            words += [generator.output[:DRAW_BITS], generator.output[DRAW_BITS:]]
        for i, word in enumerate(words):
            m.submodules[f"sampler_{i}"] = sampler = AliasSampler()
            drive(m, sampler, write=self.write, index=self.index, entry=self.entry)
            drive(m, sampler, advance=advance, random=word)
            draws.append(sampler.draw)
        return draws

    @staticmethod
    def _running_sums(m: Module, terms: list[Value]) -> tuple[list[Value], int]:
        """Add up the prefixes by Sklansky's network, pipelined. Return them, and the latency."""
        sums = [delayed(m, term, f"distance_{i}") for i, term in enumerate(terms)]
        levels = (len(terms) - 1).bit_length()
        for k in range(levels):
            added = [x + sums[(i >> k << k) - 1] if i >> k & 1 else x for i, x in enumerate(sums)]
            sums = [delayed(m, x, f"sum_{k}_{i}") for i, x in enumerate(added)]
        return sums, levels + 1

    def _one_hot(self, m: Module, places: list[Signal], is_flip: Value) -> Value:
        """Set the bits at `places` a cycle later, decoded by row and column to one AND a bit."""
        width = 1 << _COLUMN_BITS
        lanes = []
        for i, place in enumerate(places):
            rows = (
                is_flip[i] & (place[_COLUMN_BITS:] == r) for r in range(self._bits // width + 1)
            )
            row = delayed(m, Cat(rows), f"row_{i}")
            column = delayed(m, Cat(place[:_COLUMN_BITS] == c for c in range(width)), f"column_{i}")
            lanes.append(Cat(column & bit.replicate(width) for bit in row))
        return functools.reduce(operator.or_, lanes)[1 : self._bits + 1]
