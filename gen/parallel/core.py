"""The top module of the parallel core: the decoding ring, and the stages around it."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring

from ..stream.axis import DecoderPorts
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
        receiver, ring, queue = Receiver(config), Ring(config), FrameQueue(config)
        self.add_stage(m, "receiver", receiver, "Gathers each word, and finds its syndrome.")
        self.add_stage(m, "ring", ring, "Finds the bits to invert, at an iteration a cycle.")
        self.add_stage(m, "queue", queue, "Keeps the words in order, and corrects the oldest.")
        sender = Sender(self.interface, len(queue.o.payload))
        self.add_stage(m, "sender", sender, "Cuts each word into beats.")
        self._send(m, sender.o, last=sender.last, user=queue.user)

        self._receive(m, receiver.i)
        if config.syndrome:
            self._receive(m, receiver.target, "s_axis_syndrome")
        if config.erased_bits:
            m.d.comb += receiver.few_zeros.eq(self._count_zeros(m).counted.is_erased)
        wiring.connect(m, receiver.arrived, queue.arrived)
        wiring.connect(m, receiver.checked, queue.checked)
        wiring.connect(m, receiver.job, ring.job)
        wiring.connect(m, ring.flips, queue.flips)
        wiring.connect(m, ring.status, queue.status)
        wiring.connect(m, queue.o, sender.i)
        m.d.comb += [
            receiver.max_iterations.eq(self.max_iterations),
            receiver.has_room.eq(queue.has_room),
            ring.tag.eq(queue.tag),
            ring.oldest.eq(queue.oldest),
            queue.oldest_is_done.eq(ring.oldest_is_done),
        ]
        return m
