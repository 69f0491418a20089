"""The cocotb test that streams given words through a core and records its output."""

from pathlib import Path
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
        report()
    await RisingEdge(dut.clk)
    status = np.array([frame[1:] for frame in frames], np.uint32).T
    timing = np.array([testbed.last_beat_out + 1, testbed.first_beat_out]) - testbed.first_beat_in
    parts = [*(frame.data for frame in frames), status.tobytes(), timing.astype("u8").tobytes()]
    Path("output").write_bytes(b"".join(parts))
