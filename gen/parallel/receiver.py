"""The input side of the parallel core, which gathers words and computes their syndromes."""

from contextlib import nullcontext

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ..config import CoreConfig
from ..stream.erased import ZeroCounter
from ..units.registers import delayed, delayed_any, history, named
from ..units.unit import Unit

# From a word's last beat to the test of its syndrome. A zero counter takes longer.
_SYNDROME_LATENCY = 3


class Receiver(Unit):
    """Gathers beats into a word, computes its syndrome, and finds out whether it needs decoding. If
    the core takes target syndromes, a frame is complete once both its word and its target are. The
    latency is from the frame's last beat to `checked`.

    Ports:
        valid, ready, data, last, max_iterations: the core's input stream, which it only watches.
        few_zeros: the zero counter has found an erased page.
        has_room, takes_word: the queue can take a frame, and the `ready` to give the input stream.
        target_valid, takes_target, target_data, target_last: the stream of target syndromes.
        arrived, word: a frame is complete, 1 cycle after its last beat.
        checked, syndrome, clean, framing_error, erased, limit, needs_decoding: the findings on that
            frame. It is `clean` if its syndrome is zero, and `limit` is `max_iterations`, capped.
    """

    kind = "receiver"

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        self.latency = ZeroCounter.latency if config.erased_bits else _SYNDROME_LATENCY
        for_targets = {
            "has_room": In(1),
            "takes_word": Out(1),
            "target_valid": In(1),
            "takes_target": Out(1),
            "target_data": In(config.width),
            "target_last": In(1),
        }
        super().__init__(
            {
                "valid": In(1),
                "ready": In(1),
                "data": In(config.width),
                "last": In(1),
                "max_iterations": In(config.limit_bits),
                "few_zeros": In(config.erased_bits),
                **(for_targets if config.syndrome else {}),
                "arrived": Out(1),
                "word": Out(config.spec.code.n),
                "checked": Out(1),
                "syndrome": Out(config.spec.code.m),
                "clean": Out(1),
                "framing_error": Out(1),
                "erased": Out(config.erased_bits),
                "limit": Out(config.limit_bits),
                "needs_decoding": Out(1),
            }
        )

    def circuit(self) -> Module:
        m = Module()
        config, code = self._config, self._config.spec.code
        beat = named(m, self.valid & self.ready, "beat")

        # A word may have to wait for its target, and then these registers must hold their values.
        def latched(value: Value, name: str, when: Value) -> Signal:
            register = Signal(value.shape(), name=name, reset_less=True)
            with m.If(when) if config.syndrome else nullcontext():
                m.d.sync += register.eq(value)
            return register

        def gathered(
            data: Value, last: Value, beat: Value, n: int, name: str
        ) -> tuple[Value, Value]:
            """Shift beats into a frame of `n` bits. Return it, and whether it is misframed."""
            count = -(-n // config.width)
            if count == 1:
                frame = latched(data[:n], f"{name}received", beat)
            else:
                frame = Signal(count * config.width, name=f"{name}beats", reset_less=True)
                with m.If(beat):
                    m.d.sync += frame.eq(Cat(frame[config.width :], data))
            # The count stops one past the last beat, so that no late tlast can seem to be on time.
            position = Signal(range(count + 1), name=f"{name}position")
            with m.If(beat):
                m.d.sync += position.eq(Mux(last, 0, position + (position != count)))
            return frame[:n], latched(position != count - 1, f"{name}has_wrong_length", beat)

        word, misframed = gathered(self.data, self.last, beat, code.n, "")
        m.d.comb += self.word.eq(word)
        parities = Cat(
            Cat(self.word[int(code.edge_columns[edge])] for edge in code.row_edges(row)).xor()
            for row in range(code.m)
        )
        if config.syndrome:
            target_beat = named(m, self.target_valid & self.takes_target, "target_beat")
            target, is_bad = gathered(
                self.target_data, self.target_last, target_beat, code.m, "target_"
            )
            parities, misframed = parities ^ target, misframed | is_bad
        wait = self.latency - _SYNDROME_LATENCY
        misframed = delayed(m, misframed, "misframed", cycles=1 + wait)
        if config.syndrome:
            self._pair(m, beat & self.last)
        else:
            m.d.sync += self.arrived.eq(beat & self.last)
        checking = Signal()
        arrived = history(m, self.arrived, "arrived", wait, has_reset=True)[-1]
        m.d.sync += [checking.eq(arrived), self.checked.eq(checking)]

        syndrome = delayed(m, parities, "parities", cycles=1 + wait)
        asked_limit = latched(self.max_iterations, "asked_limit", beat)
        most = config.spec.iterations
        limit = delayed(
            m, Mux(asked_limit > most, most, asked_limit), "capped_limit", cycles=1 + wait
        )
        may_decode = Signal()
        m.d.sync += may_decode.eq(checking & ~misframed & limit.any())
        m.d.comb += [
            self.syndrome.eq(delayed(m, syndrome, "final_syndrome")),
            self.clean.eq(~delayed_any(m, syndrome, "any_unsatisfied")),
            self.framing_error.eq(delayed(m, misframed, "final_misframed")),
            self.limit.eq(delayed(m, limit, "final_limit")),
            self.needs_decoding.eq(may_decode & ~self.clean),
        ]
        if config.erased_bits:
            m.d.comb += self.erased.eq(self.few_zeros & ~self.framing_error)
            with m.If(self.few_zeros):
                m.d.comb += self.needs_decoding.eq(0)
        return m

    def _pair(self, m: Module, word_ends: Value) -> None:
        """Hold back a word or a target until the other is complete too."""
        target_ends = self.target_valid & self.takes_target & self.target_last
        has_word = Signal()
        has_target = Signal()
        m.d.sync += [
            has_word.eq(word_ends | has_word & ~has_target),
            has_target.eq(target_ends | has_target & ~has_word),
        ]
        m.d.comb += [
            self.arrived.eq(has_word & has_target),
            self.takes_word.eq(self.has_room & (~has_word | has_target)),
            self.takes_target.eq(self.has_room & (~has_target | has_word)),
        ]
