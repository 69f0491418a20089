"""Decoding words, and encoding messages, with the Verilog."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...base.processes import work_folder
from ...base.progress import Progress, silent
from ...base.seeds import check_seed
from ...gen import CoreConfig, Design
from ...gen.design import CoreSource, core_source
from ...gen.model import Answers, answers
from ...golden import InputError
from ...golden.decoder import as_targets
from ...golden.words import Bits, as_words
from .compiled import stream_compiled
from .frames import CoreFault, Encoded, Streamed, as_decoded, parse_output
from .launch import check_simulator, run_bench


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
    half, frames = core_source(design), as_frames(design.config, words, syndromes)
    job = dict(limit=design.config.spec.limit(max_iterations), idle=idle, stall=stall, seed=seed)
    results, cycles, latency = _run(half, frames, sim, job, waveform, progress)
    return Streamed(as_decoded(half.interface, results), cycles, latency)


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
    frames = as_words(messages, half.interface.takes)
    job = dict(limit=0, idle=idle, stall=stall, seed=seed)
    results, cycles, latency = _run(half, frames, sim, job, waveform, progress)
    return Encoded(results.bits, cycles, latency)


def as_frames(config: CoreConfig, words: ArrayLike, syndromes: ArrayLike | None) -> Bits:
    """Check the words, and append to each its syndrome if the decoder takes one."""
    received = as_words(words, config.spec.code.n)
    if config.syndrome:
        return np.hstack([received, as_targets(config.spec, syndromes, len(received))])
    if syndromes is not None:
        raise InputError(f"{config.name} takes no syndromes; generate it with --syndrome")
    return received


def _run(
    half: CoreSource,
    frames: Bits,
    sim: str,
    job: dict[str, Any],
    waveform: str | Path | None,
    progress: Progress,
) -> tuple[Answers, int, int]:
    check_simulator(sim)
    check_seed(job["seed"])
    idle, stall = job["idle"], job["stall"]
    if not (0 <= idle <= 0.9 and 0 <= stall <= 0.9):
        raise InputError(f"idle and stall are {idle} and {stall}; give shares from 0 to 0.9")
    if not len(frames):
        return answers(half.config, half.interface, frames), 0, 0
    with work_folder() as folder:
        if sim == "verilator" and waveform is None:
            stream_compiled(half, frames, folder, job, progress)
        else:
            done = []
            (fault,) = run_bench(
                half,
                "stream_bench",
                job | {"words": frames},
                folder=folder,
                sim=sim,
                waveform=waveform,
                on_event=done.append,
                on_wait=lambda: progress("Simulating", len(done) / len(frames)),
                progress=progress,
            ).values()
            if fault:
                raise CoreFault(f"frame {len(done)}: {fault}")
        return parse_output(half.interface, (folder / "output").read_bytes(), len(frames))
