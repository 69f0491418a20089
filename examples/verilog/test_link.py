"""Tests link.v with cocotb and Icarus, on the cores that faid generate wrote to a folder."""

import argparse
import itertools
import random
import sys
import warnings
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotb_tools.runner import get_results, get_runner
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource

HERE = Path(__file__).resolve().parent
CONVERGED = 1  # bit 0 of m_axis_tuser; the iterations used start at bit 2

warnings.filterwarnings("ignore", category=DeprecationWarning, module="cocotbext")


async def start(dut, *, alpha, stalls=(False,)):
    """Resets the link, and returns the drivers of its two streams."""
    Clock(dut.clk, 10, "ns").start()
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst)
    sink.set_pause_generator(itertools.cycle(stalls))
    dut.flip_chance.value = round(alpha * 65536)
    dut.rst.value = 1
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0
    return source, sink


async def send(source, sink, count):
    """Returns `count` random messages, what came out for each, and its m_axis_tuser."""
    payload = int(cocotb.plusargs["payload"])
    messages = [random.getrandbits(payload) for _ in range(count)]
    for message in messages:
        await source.send(message.to_bytes((payload + 7) // 8, "little"))
    frames = [await sink.recv(compact=False) for _ in messages]
    received = [int.from_bytes(frame.tdata, "little") for frame in frames]
    return messages, received, [frame.tuser[0] for frame in frames]


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def the_decoder_corrects_the_noise(dut):
    alpha = float(cocotb.plusargs["alpha"])
    source, sink = await start(dut, alpha=alpha, stalls=(False, False, True))
    messages, received, statuses = await send(source, sink, 40)
    assert received == messages
    assert all(status & CONVERGED for status in statuses)
    corrected = sum(status >> 2 > 0 for status in statuses)
    assert corrected, "the channel flipped no bit; raise --alpha"
    print(f"All {len(messages)} messages arrived intact, and {corrected} had been hit by noise.")


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def a_hopeless_frame_is_flagged(dut):
    source, sink = await start(dut, alpha=0.4)
    # Noise can turn a short frame into another valid one, which no decoder could notice.
    for _ in range(20):
        _, _, (status,) = await send(source, sink, 1)
        if not status & CONVERGED:
            break
    assert not status & CONVERGED
    print(f"A hopeless frame was flagged as failed after {status >> 2} iterations.")


def main():
    from faid.gen import load_design
    from faid.golden import FaidError

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cores", type=Path, help="the folder that holds ldpc.v and ldpc_encoder.v")
    parser.add_argument("--alpha", type=float, default=0.01, help="the chance that a bit flips")
    parser.add_argument("--waves", action="store_true", help="save build/link/link.fst")
    options = parser.parse_args()
    try:
        config = load_design(options.cores).config
    except FaidError as error:
        parser.error(str(error))
    if not (config.name == "ldpc" and config.encoder and config.spec.payload):
        parser.error("link.v needs cores made with --encoder --payload BITS --name ldpc")

    runner = get_runner("icarus")
    cores = [options.cores / "ldpc.v", options.cores / "ldpc_encoder.v"]
    widths = {"W": config.width, "LIMIT_BITS": config.limit_bits, "USER_BITS": config.user_bits}
    runner.build(
        sources=[HERE / "link.v", HERE / "noise.v", *cores],
        hdl_toplevel="link",
        parameters=widths,
        build_dir="build/link",
        always=True,
        waves=options.waves,
    )
    results = runner.test(
        test_module=Path(__file__).stem,
        hdl_toplevel="link",
        plusargs=[f"+payload={config.spec.payload}", f"+alpha={options.alpha}"],
        seed=1,
        waves=options.waves,
        extra_env={"COCOTB_LOG_LEVEL": "WARNING", "GPI_LOG_LEVEL": "ERROR"},
    )
    # The simulator exits with 0 even if a test fails.
    tests, failures = get_results(results)
    print(f"{tests - failures} of {tests} tests passed.")
    sys.exit(1 if failures or not tests else 0)


if __name__ == "__main__":
    main()
