"""Running the cocotb bench on a design."""

import functools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...base.processes import work_folder
from ...base.progress import Progress, silent
from ...base.seeds import check_seed
from ...formats.words import parse_words
from ...gen import Design
from ...gen.design import CoreSource, core_source
from ...golden import InputError
from .coverage import Coverage, PassedFrame, measure_coverage
from .launch import Event, check_simulator, run_bench
from .loop_back import looped_back
from .stream import as_frames

_OF_STREAMS = ("back_to_back", "pauses", "full_queue", "framing", "reset")
SCENARIOS = (*_OF_STREAMS, "limits", "lone_checks", "table_entries")


@dataclass(frozen=True)
class Mismatch:
    """A received word, and the two results as lines of `faid decode`."""

    word: str
    golden: str
    rtl: str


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
    config = design.config
    benches = _benches(design)
    names = [prefix + test for _, prefix, tests in benches for test in tests]
    if only not in (None, *names):
        raise InputError(f"there is no scenario {only!r}; choose one of {', '.join(names)}")
    if frames < 1:
        raise InputError(f"the number of frames is {frames}; give 1 or more")
    own = as_frames(
        config, np.zeros((0, config.spec.code.n)) if words is None else words, syndromes
    )
    names = names if only is None else [only]
    counts, activity = Counter[str](), Counter[str]()
    mismatches: dict[str, list[Mismatch]] = {name: [] for name in names}
    faults: dict[str, str | None] = {}
    passed: list[PassedFrame] = []
    job: dict[str, Any] = {"frames": frames, "seed": check_seed(seed)}
    given_up: set[int] = set()
    if "each_rule" in names:
        from .rule_words import find_rule_words

        found = find_rule_words(config.spec, np.random.default_rng(seed), progress)
        job |= {"rule_errors": found.errors, "rule_limits": found.limits}
        given_up = {*range(len(config.spec.rules))} - {*found.rules.tolist()}

    def record(prefix: str, is_decoder: bool, event: Event) -> None:
        if "activity" in event:
            activity.update(event["activity"])
            return
        name = prefix + event["scenario"]
        counts[name] += 1
        if "rtl" in event:
            mismatches[name].append(Mismatch(event["word"], event["golden"], event["rtl"]))
        elif is_decoder:
            (word,) = parse_words(event["word"], own.shape[1])
            passed.append(PassedFrame(word, event["limit"], event["user"], bool(event["erased"])))
        progress(f"Verifying: {name}", names.index(name) / len(names))

    for half, prefix, tests in benches:
        if not (tests := [test for test in tests if prefix + test in names]):
            continue
        is_decoder = half is benches[0][0]
        sent = own if is_decoder else np.zeros((0, half.interface.takes), dtype=np.uint8)
        has_failed = any(faults.values()) or any(mismatches.values())
        with work_folder() as folder:
            outcomes = run_bench(
                half,
                "bench",
                job | {"words": sent},
                folder=folder,
                sim=sim,
                tests=rf"\.({'|'.join(tests)})$",
                waveform=None if has_failed else waveform,
                on_event=functools.partial(record, prefix, is_decoder),
                progress=progress,
            )
        faults |= {prefix + test: outcomes.get(test, "it did not run") for test in tests}
    scenarios = (
        Scenario(name=x, frames=counts[x], mismatches=tuple(mismatches[x]), fault=faults[x])
        for x in names
    )
    return Verification(tuple(scenarios), measure_coverage(config.spec, passed, activity, given_up))


def _benches(design: Design) -> list[tuple[CoreSource, str, Sequence[str]]]:
    """List the simulations, each as its core, the prefix of its scenarios, and their tests."""
    decoding = [*SCENARIOS, *["each_rule"] * (len(design.config.spec.rules) > 1)]
    decoding += ["syndromes"] * design.config.syndrome
    decoding += ["erased_pages"] * design.config.erased_bits
    benches: list[tuple[CoreSource, str, Sequence[str]]] = [(core_source(design), "", decoding)]
    if design.config.encoder:
        benches.append((core_source(design, encoder=True), "encoder_", [*_OF_STREAMS, "lone_bits"]))
        benches.append((looped_back(design), "", ["loop_back"]))
    return benches
