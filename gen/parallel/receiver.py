"""The input side of the parallel core, which gathers words and computes their syndromes."""

from contextlib import nullcontext
from typing import Any

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..config import CoreConfig
from ..stream.erased import ZeroCounter
from ..stream.links import axis_stream, strobe
from ..units.linear import NOTHING, picked
from ..units.registers import delayed, delayed_any, history, named
from ..units.unit import Unit
from .ring import ring_job

# From a word's last beat to the test of its syndrome. A zero counter takes longer.
_SYNDROME_LATENCY = 3


def findings(config: CoreConfig) -> wiring.Signature:
    """The link that tells the queue what the receiver has found out about a frame."""
    return strobe(needs_decoding=1, framing_error=1, clean=1, erased=config.erased_bits)


class Receiver(Unit):
    """Gathers beats into a word, computes its syndrome, and finds out whether it needs decoding. If
    the core takes target syndromes, a frame is complete once both its word and its target are. The
    latency is from the frame's last beat to `checked`.

    Ports:
        i, max_iterations: the core's input.
        few_zeros: the zero counter has found an erased page.
        has_room: the queue can take a frame.
        arrived: a frame's word or payload, 1 cycle after its last beat.
        checked: the findings on that frame, which is `clean` if its syndrome is zero.
        job: with those, if it needs decoding, its syndrome and its capped iteration limit.
        target: the stream of target syndromes.
    """

    kind = "receiver"

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        self.latency = ZeroCounter.latency if config.erased_bits else _SYNDROME_LATENCY
        ports = {
            "i": In(axis_stream(config.width, config.spec.soft_bits)),
            "max_iterations": In(config.limit_bits),
            "few_zeros": In(config.erased_bits),
            "has_room": In(1),
            "arrived": Out(strobe(word=len(config.spec.output_positions))),
            "checked": Out(findings(config)),
            "job": Out(ring_job(config)),
        }
        target = {"target": In(axis_stream(config.width))} if config.syndrome else {}
        super().__init__(**ports, **target)

    def circuit(self) -> Module:
        m = Module()
        config, code, checked = self._config, self._config.spec.code, self.checked
        beat, word, misframed = self._gather(m, self.i, code.sent_bits, "")
        word = named(m, word, "word")
        # Where each of the N bits is in the word. A punctured bit is taken as a received 0.
        places = np.full(code.n, NOTHING)
        places[code.sent_positions] = range(len(code.sent_positions))
        rows = (places[code.edge_columns[code.row_edges(row)]] for row in range(code.m))
        parities = Cat(Cat(word[x] for x in row.tolist() if x != NOTHING).xor() for row in rows)
        if config.syndrome:
            target_beat, target, is_bad = self._gather(m, self.target, code.m, "target_")
            parities, misframed = parities ^ target, misframed | is_bad
            self._pair(m, beat & self.i.last, target_beat & self.target.last)
        else:
            m.d.comb += self.i.ready.eq(self.has_room)
            m.d.sync += self.arrived.valid.eq(beat & self.i.last)

        wait, most = self.latency - _SYNDROME_LATENCY, config.spec.iterations
        asked = self._latched(m, self.max_iterations, "asked_limit", beat)
        limit = delayed(m, Mux(asked > most, most, asked), "capped_limit", cycles=1 + wait)
        misframed = delayed(m, misframed, "misframed", cycles=1 + wait)
        syndrome = delayed(m, parities, "parities", cycles=1 + wait)
        checking = Signal()
        may_decode = Signal()
        m.d.sync += [
            checking.eq(history(m, self.arrived.valid, "arrived", wait, has_reset=True)[-1]),
            checked.valid.eq(checking),
            may_decode.eq(checking & ~misframed & limit.any()),
        ]
        m.d.comb += [
            self.arrived.word.eq(picked(word, places[config.spec.output_positions])),
            checked.clean.eq(~delayed_any(m, syndrome, "any_unsatisfied")),
            checked.framing_error.eq(delayed(m, misframed, "final_misframed")),
            checked.needs_decoding.eq(may_decode & ~checked.clean),
            self.job.valid.eq(checked.needs_decoding),
            self.job.syndrome.eq(delayed(m, syndrome, "final_syndrome")),
            self.job.limit.eq(delayed(m, limit, "final_limit")),
        ]
        if config.spec.soft_bits:
            self._pass_reliabilities(m, beat)
        if config.erased_bits:
            m.d.comb += checked.erased.eq(self.few_zeros & ~checked.framing_error)
            with m.If(self.few_zeros):
                m.d.comb += checked.needs_decoding.eq(0)
        return m

    def _pass_reliabilities(self, m: Module, beat: Value) -> None:
        """Gather the reliabilities, and give them to the ring in step with the syndrome."""
        bits, job = self._config.spec.soft_bits * self._config.spec.code.sent_bits, self.job
        # Those of a hard read become zeros, so that a simulation may leave them undefined.
        offered = named(m, Mux(self.i.soft, self.i.reliability, 0), "offered")
        gathered = self._collected(m, offered, bits, "reliability_", beat)[: len(job.reliabilities)]
        is_soft, cycles = self._latched(m, self.i.soft, "was_soft", beat), self.latency - 1
        m.d.comb += [
            job.reliabilities.eq(delayed(m, gathered, "final_reliabilities", cycles=cycles)),
            job.is_soft.eq(delayed(m, is_soft, "final_is_soft", cycles=cycles)),
        ]

    def _gather(self, m: Module, beats: Any, n: int, name: str) -> tuple[Value, Value, Value]:
        """Gather `n` bits. Return the handshake, the frame, and whether that is misframed."""
        beat, count = named(m, beats.valid & beats.ready, f"{name}beat"), -(-n // len(beats.data))
        frame = self._collected(m, beats.data, n, name, beat)
        # The count stops one past the last beat, so that no late tlast can seem to be on time.
        position = Signal(range(count + 1), name=f"{name}position")
        with m.If(beat):
            m.d.sync += position.eq(Mux(beats.last, 0, position + (position != count)))
        misframed = self._latched(m, position != count - 1, f"{name}has_wrong_length", beat)
        return beat, frame, misframed

    def _collected(self, m: Module, data: Value, n: int, name: str, beat: Value) -> Value:
        """Give the first `n` bits of the latest beats, one cycle after the last of them."""
        width = len(data)
        if n <= width:
            return self._latched(m, data[:n], f"{name}received", beat)
        frame = Signal(-(-n // width) * width, name=f"{name}beats", reset_less=True)
        with m.If(beat):
            m.d.sync += frame.eq(Cat(frame[width:], data))
        return frame[:n]

    def _latched(self, m: Module, value: Value, name: str, beat: Value) -> Signal:
        """Register `value`. Only a word that may wait for its target needs it held after `beat`."""
        register = Signal(value.shape(), name=name, reset_less=True)
        with m.If(beat) if self._config.syndrome else nullcontext():
            m.d.sync += register.eq(value)
        return register

    def _pair(self, m: Module, word_ends: Value, target_ends: Value) -> None:
        """Hold back a word or a target until the other is complete too."""
        has_word = Signal()
        has_target = Signal()
        m.d.sync += [
            has_word.eq(word_ends | has_word & ~has_target),
            has_target.eq(target_ends | has_target & ~has_word),
        ]
        m.d.comb += [
            self.arrived.valid.eq(has_word & has_target),
            self.i.ready.eq(self.has_room & (~has_word | has_target)),
            self.target.ready.eq(self.has_room & (~has_target | has_word)),
        ]
