"""Tests link.py in Amaranth's own simulator. Run this file, or give it to pytest."""

import random

from amaranth.sim import Simulator
from link import CONFIG, Link

MESSAGES, ALPHA = 10, 0.02
WIDTH, PAYLOAD = CONFIG.width, CONFIG.spec.payload
STARTS = range(0, PAYLOAD, WIDTH)  # of a message's beats


def test_the_decoder_corrects_the_noise():
    link, rng = Link(), random.Random(1)
    messages = [rng.getrandbits(PAYLOAD) for _ in range(MESSAGES)]
    received, statuses = [], []

    async def source(context):
        context.set(link.flip_chance, round(ALPHA * 65536))
        context.set(link.i.valid, 1)
        for message in messages:
            for start in STARTS:
                beat = {"data": (message >> start) % 2**WIDTH, "last": start == STARTS[-1]}
                context.set(link.i.payload, beat)
                await context.tick().until(link.i.ready)
        context.set(link.i.valid, 0)

    async def sink(context):
        context.set(link.o.ready, 1)
        for _ in messages:
            message = 0
            for start in STARTS:
                (beat,) = await context.tick().sample(link.o.payload).until(link.o.valid)
                message |= beat.data << start
            received.append(message)
            statuses.append(beat.status)

    async def watchdog(context):
        await context.delay(1e-3)
        raise TimeoutError(f"only {len(received)} messages came out")

    simulator = Simulator(link)
    simulator.add_clock(1e-8)
    simulator.add_testbench(source)
    simulator.add_testbench(sink)
    simulator.add_testbench(watchdog, background=True)
    simulator.run()

    assert received == messages
    assert all(status.converged for status in statuses)
    corrected = sum(status.iterations > 0 for status in statuses)
    assert corrected, "the channel flipped no bit; raise ALPHA"
    print(f"All {MESSAGES} messages arrived intact, and {corrected} had been hit by noise.")


if __name__ == "__main__":
    test_the_decoder_corrects_the_noise()
