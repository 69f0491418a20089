"""Decoding words, and encoding messages, with the Verilog."""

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
from .frames import CoreFault, as_frames
from .launch import check_simulator, run_bench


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

    A core that takes `syndromes` gets zeros if there are none. `idle` and `stall` are the shares of
    cycles in which a source offers nothing and the sink takes nothing. Verilator is driven from
    compiled code, unless a `waveform` (VCD) is wanted.
    """
    frames = as_frames(design.config, words, syndromes)
    job = StreamJob(frames, design.config.spec.limit(max_iterations), idle, stall, seed)
    return _run(core_source(design), job, sim, waveform, progress)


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
    results, cycles, latency = _run(half, job, sim, waveform, progress)
    for frame in np.flatnonzero(~results.ok | (results.iterations != 0)):
        raise CoreFault(f"frame {frame}: a good frame was not marked as good")
    return Encoded(results.bits, cycles, latency)


def _run(
    half: CoreSource, job: StreamJob, sim: str, waveform: str | Path | None, progress: Progress
) -> Streamed:
    """Simulate, and unpack the output. Both simulators write it as driver.cpp describes."""
    check_simulator(sim)
    check_seed(job.seed)
    if not (0 <= job.idle <= 0.9 and 0 <= job.stall <= 0.9):
        raise InputError(
            f"idle and stall are {job.idle} and {job.stall}; give shares from 0 to 0.9"
        )
    core, count = half.interface, len(job.frames)
    size = core.beats_out * core.width // 8

    def frames_out() -> int:
        return min(count, output.stat().st_size // size)

    with work_folder() as folder:
        output = folder / "output"
        output.write_bytes(b"" if count else bytes(16))  # no frames take no cycles
        if count and sim == "verilator" and waveform is None:
            stream_compiled(half, job, folder, progress)
        elif count:
            (fault,) = run_bench(
                half,
                job,
                ["stream"],
                folder=folder,
                sim=sim,
                waveform=waveform,
                on_wait=lambda: progress("Simulating", frames_out() / count),
                progress=progress,
            ).values()
            if fault:
                raise CoreFault(f"frame {frames_out()}: {fault}")
        beats, status, timing = np.split(np.fromfile(output, np.uint8), [count * size, -16])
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
    return Streamed(results, *timing.view(np.uint64).tolist())
