"""Running the cocotb bench on a design."""

import pickle
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...base.processes import work_folder
from ...base.progress import Countdown, Progress, silent
from ...base.seeds import check_seed
from ...gen import Design
from ...gen.design import CoreSource, core_source
from ...gen.emit.companions import render
from ...gen.simulation_time import icarus_time, verilator_time
from ...golden import InputError
from .coverage import Coverage, measure_coverage
from .cycles import read_cycles
from .frames import Mismatch, as_frames
from .launch import run_bench
from .simulators import check_simulator, choose_simulator
from .workload import Workload

_OF_STREAMS = ("back_to_back", "pauses", "full_queue", "framing", "reset")
SCENARIOS = (*_OF_STREAMS, "limits", "lone_checks", "table_entries")
_SECONDS_TO_FIND_WORDS = 5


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
    """The outcome of every scenario that ran, their coverage together, and the simulator."""

    scenarios: tuple[Scenario, ...]
    coverage: Coverage
    sim: str = "icarus"

    @property
    def frames(self) -> int:
        return sum(scenario.frames for scenario in self.scenarios)

    @property
    def mismatches(self) -> int:
        """Frames that differ from the golden model's, plus one for each fault."""
        return sum(len(s.mismatches) + (s.fault is not None) for s in self.scenarios)


class _Simulation:
    """One run of the bench on a core, with the test and the predicted seconds of each scenario."""

    def __init__(self, half: CoreSource, tests: dict[str, str], sim: str, work: Workload) -> None:
        self.half, self.tests, self.sim = half, tests, sim
        model = icarus_time if sim == "icarus" else verilator_time
        self._time = model(half.config, half.interface)
        self._seconds = {name: work.seconds(half, self._time, x) for name, x in tests.items()}
        self.step_seconds = self._time.build, self._time.start, sum(self._seconds.values())

    def run(
        self, job: SimpleNamespace, waveform: str | Path | None, steps: Sequence[Progress]
    ) -> tuple[Mapping[str, str | None], dict[str, Any]]:
        """Return each test's fault, and its log of passed frames, mismatches and port activity."""
        building, starting, running = steps

        def show_progress() -> None:
            if counts := read_cycles(folder):
                name, fraction = self._position(counts)
                running(f"Verifying in {self.sim.capitalize()}: {name}", fraction)
            else:
                starting("Starting the bench", None)

        with work_folder() as folder:
            faults = run_bench(
                self.half,
                job,
                [*self.tests.values()],
                folder=folder,
                sim=self.sim,
                waveform=waveform,
                on_wait=show_progress,
                progress=building,
            )
            logs = {path.stem: pickle.loads(path.read_bytes()) for path in folder.glob("*.log")}
        return faults, logs

    def _position(self, counts: Mapping[str, tuple[int, int]]) -> tuple[str, float]:
        """Tell which scenario is running, and what fraction of the work of all is done."""
        tests = self.tests.items()
        done = {name: self._time.to_run(*counts[test]) for name, test in tests if test in counts}
        name = [*done][-1]
        left = max(self._seconds[name] - done[name], self._time.cycle)
        left += sum(seconds for other, seconds in self._seconds.items() if other not in done)
        return name, 1 - left / (left + sum(done.values()))


def verify(
    design: Design,
    *,
    sim: str | None = None,
    frames: int = 60,
    words: ArrayLike | None = None,
    reliabilities: ArrayLike | None = None,
    syndromes: ArrayLike | None = None,
    only: str | None = None,
    seed: int = 1,
    waveform: str | Path | None = None,
    progress: Progress = silent,
) -> Verification:
    """Run every scenario, or `only` one. `back_to_back` sends `words`, then `frames` others.

    `reliabilities` and `syndromes` go with the `words`, as in `stream`.

    A design with an encoder gets scenarios for that too, and one for both halves in a row. Its
    `waveform` is of the first of those three simulations that fails, or else of the last.

    With no `sim` it runs Icarus, or Verilator if Icarus would need more than 3 minutes.
    """
    if sim is not None:
        check_simulator(sim)
    config, benches = design.config, _benches(design)
    names = [name for _, tests in benches for name in tests]
    if only not in (None, *names):
        raise InputError(f"there is no scenario {only!r}; choose one of {', '.join(names)}")
    if frames < 1:
        raise InputError(f"the number of frames is {frames}; give 1 or more")
    spec, names = config.spec, names if only is None else [only]
    words = np.zeros((0, spec.code.sent_bits)) if words is None else words
    own = as_frames(config, words, reliabilities, syndromes)
    job, given_up = SimpleNamespace(words=own, frames=frames, seed=check_seed(seed)), set()
    progress("Estimating the time", None)
    workload = Workload(spec, own, frames, seed)

    def plan(sim: str) -> list[_Simulation]:
        chosen = [(half, {x: tests[x] for x in tests if x in names}) for half, tests in benches]
        return [_Simulation(half, tests, sim, workload) for half, tests in chosen if tests]

    sim = sim or choose_simulator(sum(sum(each.step_seconds) for each in plan("icarus")))
    simulations, countdown = plan(sim), Countdown(progress)
    finding = countdown.add_step(_SECONDS_TO_FIND_WORDS * ("each_rule" in names))
    tying = countdown.add_step(_SECONDS_TO_FIND_WORDS * ("punctured_ties" in names))
    steps = [[*map(countdown.add_step, each.step_seconds)] for each in simulations]
    measuring = countdown.add_step(workload.coverage_seconds(len(names)))
    if "each_rule" in names:
        from .rule_words import find_rule_words

        found = find_rule_words(spec, np.random.default_rng(seed), finding)
        job.rule_words = found.noise, found.limits, found.codeword
        given_up = {*range(len(spec.rules))} - {*found.rules.tolist()}
    if "punctured_ties" in names:
        from .tied_words import find_tied_words

        job.tied_words = find_tied_words(spec, np.random.default_rng(seed), tying)
    scenarios: list[Scenario] = []
    passed, activity = [], Counter[str]()
    for simulation, its_steps in zip(simulations, steps, strict=True):
        dump = waveform if all(each.passed for each in scenarios) else None
        faults, logs = simulation.run(job, dump, its_steps)
        for name, test in simulation.tests.items():
            right, wrong, seen = logs.get(test, ((), (), {}))
            count, fault = len(right) + len(wrong), faults.get(test, "it did not run")
            scenarios.append(Scenario(name=name, frames=count, mismatches=wrong, fault=fault))
            passed += right if simulation.half is benches[0][0] else ()
            activity.update(seen)
    coverage = measure_coverage(spec, passed, activity, given_up, measuring)
    return Verification(tuple(scenarios), coverage, sim)


def _benches(design: Design) -> list[tuple[CoreSource, dict[str, str]]]:
    """List the simulations, each as its core, and its scenarios' names with their tests."""
    config, decoder = design.config, core_source(design)
    tests = [*SCENARIOS, *["each_rule"] * (len(config.spec.rules) > 1)]
    tests += ["syndromes"] * config.syndrome + ["soft_reads"] * bool(config.spec.soft_bits)
    tests += ["punctured_ties"] * bool(config.spec.code.punctured) + [
        "erased_pages"
    ] * config.erased_bits
    benches = [(decoder, {test: test for test in tests})]
    if config.encoder:
        encoder = core_source(design, encoder=True)
        benches.append((encoder, {f"encoder_{x}": x for x in (*_OF_STREAMS, "lone_bits")}))
        benches.append((_looped_back(encoder, decoder), {"loop_back": "loop_back"}))
    return benches


def _looped_back(encoder: CoreSource, decoder: CoreSource) -> CoreSource:
    """Wire encoder, channel and decoder as one core.

    The noise comes in a syndrome's place, and any reliabilities come with it.
    """
    first, second = encoder.interface, decoder.interface
    core = replace(
        second,
        name=f"{second.name}__loop_back",
        takes=first.takes,
        syndrome_bits=first.gives,
        soft_bits=0,
        capacity=first.capacity + second.capacity,
        timeout=first.timeout + second.timeout,
    )
    top = render("loop_back.v", decoder.config, core, syndrome_beats=second.syndrome_beats)
    return CoreSource(decoder.config, core, decoder.verilog + encoder.verilog + top)
