"""Running the cocotb bench on a design."""

import pickle
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from ...base.processes import work_folder
from ...base.progress import Progress, silent
from ...base.seeds import check_seed
from ...gen import Design
from ...gen.design import CoreSource, core_source
from ...gen.emit.companions import render
from ...golden import InputError
from .coverage import Coverage, measure_coverage
from .frames import Mismatch, as_frames
from .launch import check_simulator, run_bench

_OF_STREAMS = ("back_to_back", "pauses", "full_queue", "framing", "reset")
SCENARIOS = (*_OF_STREAMS, "limits", "lone_checks", "table_entries")


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """One scenario's outcome. A `fault` stopped it early: a broken protocol, an X, or a hang."""

    name: str
    frames: int
    mismatches: tuple[Mismatch, ...]
    fault: str | None

    @property
    def passed(self) -> bool:
        return not self.mismatches and self.fault is None


@dataclass(frozen=True)
class Verification:
    """The outcome of every scenario that ran, and their coverage together."""

    scenarios: tuple[Scenario, ...]
    coverage: Coverage

    @property
    def frames(self) -> int:
        return sum(scenario.frames for scenario in self.scenarios)

    @property
    def mismatches(self) -> int:
        """Frames that differ from the golden model's, plus one for each fault."""
        return sum(len(s.mismatches) + (s.fault is not None) for s in self.scenarios)


def verify(
    design: Design,
    *,
    sim: str = "icarus",
    frames: int = 60,
    words: ArrayLike | None = None,
    syndromes: ArrayLike | None = None,
    only: str | None = None,
    seed: int = 1,
    waveform: str | Path | None = None,
    progress: Progress = silent,
) -> Verification:
    """Run every scenario, or `only` one. `back_to_back` sends `words`, then `frames` others.

    A design with an encoder gets scenarios for that too, and one for both halves in a row. Its
    `waveform` is of the first of those three simulations that fails, or else of the last.
    """
    check_simulator(sim)
    config, benches = design.config, _benches(design)
    names = [name for _, tests in benches for name in tests]
    if only not in (None, *names):
        raise InputError(f"there is no scenario {only!r}; choose one of {', '.join(names)}")
    if frames < 1:
        raise InputError(f"the number of frames is {frames}; give 1 or more")
    spec, names = config.spec, names if only is None else [only]
    own = as_frames(config, np.zeros((0, spec.code.n)) if words is None else words, syndromes)
    job, given_up = SimpleNamespace(words=own, frames=frames, seed=check_seed(seed)), set()
    if "each_rule" in names:
        from .rule_words import find_rule_words

        rng = np.random.default_rng(seed)
        job.rule_errors, job.rule_limits, rules = find_rule_words(spec, rng, progress)
        given_up = {*range(len(spec.rules))} - {*rules.tolist()}
    scenarios: list[Scenario] = []
    passed, activity = [], Counter[str]()

    def show_progress() -> None:
        done = min(len(scenarios) + len([*folder.glob("*.log")]), len(names) - 1)
        progress(f"Verifying: {names[done]}", done / len(names))

    for half, tests in benches:
        if not (tests := {name: test for name, test in tests.items() if name in names}):
            continue
        with work_folder() as folder:
            faults = run_bench(
                half,
                job,
                [*tests.values()],
                folder=folder,
                sim=sim,
                waveform=waveform if all(each.passed for each in scenarios) else None,
                on_wait=show_progress,
                progress=progress,
            )
            # Each scenario leaves its passed frames, its mismatches, and the activity at the ports.
            logs = {path.stem: pickle.loads(path.read_bytes()) for path in folder.glob("*.log")}
        for name, test in tests.items():
            right, wrong, seen = logs.get(test, ((), (), {}))
            count, fault = len(right) + len(wrong), faults.get(test, "it did not run")
            scenarios.append(Scenario(name=name, frames=count, mismatches=wrong, fault=fault))
            passed += right if half is benches[0][0] else ()
            activity.update(seen)
    return Verification(tuple(scenarios), measure_coverage(spec, passed, activity, given_up))


def _benches(design: Design) -> list[tuple[CoreSource, dict[str, str]]]:
    """List the simulations, each as its core, and its scenarios' names with their tests."""
    config, decoder = design.config, core_source(design)
    tests = [*SCENARIOS, *["each_rule"] * (len(config.spec.rules) > 1)]
    tests += ["syndromes"] * config.syndrome + ["erased_pages"] * config.erased_bits
    benches = [(decoder, {test: test for test in tests})]
    if config.encoder:
        encoder = core_source(design, encoder=True)
        benches.append((encoder, {f"encoder_{x}": x for x in (*_OF_STREAMS, "lone_bits")}))
        benches.append((_looped_back(encoder, decoder), {"loop_back": "loop_back"}))
    return benches


def _looped_back(encoder: CoreSource, decoder: CoreSource) -> CoreSource:
    """Wire encoder, channel and decoder as one core. The noise comes in a syndrome's place."""
    first, second = encoder.interface, decoder.interface
    core = replace(
        second,
        name=f"{second.name}__loop_back",
        takes=first.takes,
        syndrome_bits=first.gives,
        capacity=first.capacity + second.capacity,
        timeout=first.timeout + second.timeout,
    )
    top = render("loop_back.v", decoder.config, core, syndrome_beats=second.syndrome_beats)
    return CoreSource(decoder.config, core, decoder.verilog + encoder.verilog + top)
