"""The cocotb test that passes given words through a core, and judges nothing."""

from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import RisingEdge

from .launch import report
from .testbed import Testbed


@cocotb.test()
async def stream(dut: Any) -> None:
    testbed = await Testbed.start(dut)
    job = testbed.job
    testbed.drive_limit(int(job["limit"]))
    testbed.set_pauses(idle=float(job["idle"]), stall=float(job["stall"]))
    for word in job["words"]:
        testbed.send(word)
    frames = []
    for _ in job["words"]:
        frames.append(await testbed.receive())
        report(frames=len(frames))
    await RisingEdge(dut.clk)
    np.savez(
        "streamed.npz",
        data=np.array([np.frombuffer(frame.data, dtype=np.uint8) for frame in frames]),
        users=np.array([frame.user for frame in frames], dtype=np.uint32),
        corrected=np.array([frame.corrected for frame in frames], dtype=np.uint32),
        erased=np.array([frame.erased for frame in frames], dtype=np.uint32),
        cycles=testbed.last_beat_out - testbed.first_beat_in + 1,
        latency=testbed.first_beat_out - testbed.first_beat_in,
    )
