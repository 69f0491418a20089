"""Decoding words, and encoding messages, with the Verilog."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...base.processes import work_folder
from ...base.progress import Progress, silent
from ...base.seeds import check_seed
from ...gen import Design
from ...gen.design import CoreSource, core_source
from ...gen.model import FRAMING_ERROR, GOOD
from ...golden import Decoded, InputError
from ...golden.words import Bits, as_words
from .compiled import StreamJob, stream_compiled
from .cycles import read_cycles
from .frames import CoreFault, as_frames
from .launch import run_bench
from .line_rate import ARRIVALS, Backlog, arrival_cycles, backlog_of
from .simulators import check_simulator


class Streamed(NamedTuple):
    """The results and the timing of a stream of frames through a decoder core.

    `cycles` runs from the first beat in to the last beat out, both included. `latency` is the
    cycles from the first beat in to the first beat out.
    """

    decoded: Decoded
    cycles: int
    latency: int


class Encoded(NamedTuple):
    """The codewords from an encoder core, with `cycles` and `latency` as in `Streamed`."""

    words: Bits
    cycles: int
    latency: int


def stream(
    design: Design,
    words: ArrayLike,
    *,
    reliabilities: ArrayLike | None = None,
    syndromes: ArrayLike | None = None,
    sim: str = "icarus",
    max_iterations: int | None = None,
    idle: float = 0.0,
    stall: float = 0.0,
    seed: int = 1,
    waveform: str | Path | None = None,
    progress: Progress = silent,
) -> Streamed:
    """Send received words, one a row, through a simulation of the core.

    `reliabilities` are as for `faid.golden.decode`, and without them every word is a hard read.
    A core that takes `syndromes` gets zeros if there are none. `idle` and `stall` are the shares of
    cycles in which a source offers nothing and the sink takes nothing. Verilator is driven from
    compiled code, unless a `waveform` (VCD) is wanted.
    """
    frames = as_frames(design.config, words, reliabilities, syndromes)
    job = StreamJob(frames, design.config.spec.limit(max_iterations), idle, stall, seed)
    return _run_and_report(core_source(design), job, sim, waveform, progress)


def stream_encoder(
    design: Design,
    messages: ArrayLike,
    *,
    sim: str = "icarus",
    idle: float = 0.0,
    stall: float = 0.0,
    seed: int = 1,
    waveform: str | Path | None = None,
    progress: Progress = silent,
) -> Encoded:
    """Send messages through a simulation of the design's encoder, as `stream` does words."""
    half = core_source(design, encoder=True)
    job = StreamJob(as_words(messages, half.interface.takes), 0, idle, stall, seed)
    results, cycles, latency = _run_and_report(half, job, sim, waveform, progress)
    for frame in np.flatnonzero(~results.ok | (results.iterations != 0)):
        raise CoreFault(f"frame {frame}: a good frame was not marked as good")
    return Encoded(results.bits, cycles, latency)


def check_pauses(idle: float, stall: float) -> None:
    if not (0 <= idle <= 0.9 and 0 <= stall <= 0.9):
        raise InputError(f"idle and stall are {idle} and {stall}; give shares from 0 to 0.9")


def _run_and_report(
    half: CoreSource, job: StreamJob, sim: str, waveform: str | Path | None, progress: Progress
) -> Streamed:
    total = len(job.frames) * (half.interface.beats_in + half.interface.beats_out)

    def show(cycles: int, beats: int) -> None:
        progress(f"Simulating: cycle {cycles:,}", beats / total)

    return run_stream(half, job, sim, waveform=waveform, on_wait=show, progress=progress)[0]


def run_stream(
    half: CoreSource,
    job: StreamJob,
    sim: str,
    *,
    waveform: str | Path | None = None,
    on_wait: Callable[[int, int], None],
    progress: Progress,
) -> tuple[Streamed, Backlog | None]:
    """Simulate, and unpack the output. Both simulators write it as driver.cpp describes.

    `progress` follows the build. Then `on_wait` gets the cycles and the beats so far. Only a job
    with a line rate has a backlog.
    """
    check_simulator(sim)
    check_seed(job.seed)
    check_pauses(job.idle, job.stall)
    core, count = half.interface, len(job.frames)
    size = core.beats_out * core.width // 8

    arrived = arrival_cycles(core, count, job.line_rate) if job.line_rate else None

    def report() -> None:
        on_wait(*read_cycles(folder).get("stream", (0, 0)))

    with work_folder() as folder:
        output = folder / "output"
        output.write_bytes(b"" if count else bytes(16))  # no frames take no cycles
        if arrived is not None:
            arrived.tofile(folder / ARRIVALS)
        if count and sim == "verilator" and waveform is None:
            stream_compiled(half, job, folder, report, progress)
        elif count:
            (fault,) = run_bench(
                half,
                job,
                ["stream"],
                folder=folder,
                sim=sim,
                waveform=waveform,
                on_wait=report,
                progress=progress,
            ).values()
            if fault:
                raise CoreFault(f"frame {min(count, output.stat().st_size // size)}: {fault}")
        beats, status, timing = np.split(np.fromfile(output, np.uint8), [count * size, -16])
        backlog = None
        if arrived is not None:
            backlog = backlog_of(core, arrived, np.fromfile(folder / ARRIVALS, np.uint64))
    bits = np.unpackbits(beats.reshape(count, size), axis=1, bitorder="little")
    users, corrected, erased = status.view(np.uint32).astype(np.int32).reshape(3, count)
    for frame in np.flatnonzero(bits[:, core.gives :].any(axis=1)):
        raise CoreFault(f"frame {frame}: the padding is not zero")
    for frame in np.flatnonzero(users & FRAMING_ERROR):
        raise CoreFault(f"frame {frame}: a framing error was reported for a good frame")
    results = Decoded(
        bits=bits[:, : core.gives],
        iterations=users >> 2,
        ok=(users & GOOD).astype(bool),
        corrected=corrected if core.corrected_bits else None,
        erased=erased.astype(bool) if core.erased_bits else None,
    )
    return Streamed(results, *timing.view(np.uint64).tolist()), backlog
