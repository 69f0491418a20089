"""The top module of the parallel core: the decoding ring, and the stages around it."""

from typing import Any

from amaranth import Module

from ..stream.axis import DecoderPorts
from ..units.linear import picked
from .queue import FrameQueue
from .receiver import Receiver
from .ring import Ring
from .sender import Sender


class ParallelCore(DecoderPorts):
    """Decodes with one unit for each node of the Tanner graph, at one iteration in every cycle.
    Only the syndrome of a word enters the ring, and only the bits to invert leave it, while the
    word waits in RAM. A word that needs no iteration never enters, so the core takes a frame in
    every cycle for as long as frames need one iteration or fewer on average.

    Latency: 8 cycles for a word with a zero syndrome, or 10 and a trip round the ring for each
    iteration. Looking for erased pages adds 1.
    """

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config = self.config
        receiver = self.add_stage(
            m, "receiver", Receiver(config), "Gathers beats into words, and finds their syndromes."
        )
        ring = self.add_stage(
            m, "ring", Ring(config), "Finds the bits to invert, at one iteration in every cycle."
        )
        queue = self.add_stage(
            m, "queue", FrameQueue(config), "Keeps the words in order, and corrects the oldest."
        )
        sender = self.add_stage(m, "sender", Sender(self.interface), "Cuts each word into beats.")
        self._send(m, sender.o, last=sender.last, user=queue.user)

        m.d.comb += [
            self.s_axis_tready.eq(receiver.takes_word if config.syndrome else queue.has_room),
            receiver.valid.eq(self.s_axis_tvalid),
            receiver.ready.eq(self.s_axis_tready),
            receiver.data.eq(self.s_axis_tdata),
            receiver.last.eq(self.s_axis_tlast),
            receiver.max_iterations.eq(self.max_iterations),
        ]
        if config.syndrome:
            m.d.comb += [
                receiver.has_room.eq(queue.has_room),
                receiver.target_valid.eq(self.s_axis_syndrome_tvalid),
                self.s_axis_syndrome_tready.eq(receiver.takes_target),
                receiver.target_data.eq(self.s_axis_syndrome_tdata),
                receiver.target_last.eq(self.s_axis_syndrome_tlast),
            ]
        if config.erased_bits:
            m.d.comb += receiver.few_zeros.eq(self._count_zeros(m).is_erased)
        m.d.comb += [
            ring.submit.eq(receiver.needs_decoding),
            ring.syndrome.eq(receiver.syndrome),
            ring.limit.eq(receiver.limit),
            ring.tag.eq(queue.tag),
            ring.oldest.eq(queue.oldest),
        ]
        m.d.comb += [
            queue.arrived.eq(receiver.arrived),
            queue.word.eq(picked(receiver.word, config.spec.output_positions)),
            queue.checked.eq(receiver.checked),
            queue.needs_decoding.eq(receiver.needs_decoding),
            queue.framing_error.eq(receiver.framing_error),
            queue.clean.eq(receiver.clean),
            queue.erased.eq(receiver.erased),
            queue.flips_valid.eq(ring.flips_valid),
            queue.flips_tag.eq(ring.flips_tag),
            queue.flips.eq(picked(ring.flips, config.spec.output_positions)),
            queue.status_valid.eq(ring.status_valid),
            queue.status_tag.eq(ring.status_tag),
            queue.converged.eq(ring.converged),
            queue.iterations.eq(ring.iterations),
            queue.corrected.eq(ring.corrected),
            queue.oldest_is_done.eq(ring.oldest_is_done),
            queue.advance.eq(sender.advance),
        ]
        m.d.comb += [sender.valid.eq(queue.valid), sender.word.eq(queue.bits)]
        return m
