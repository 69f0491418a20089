"""Writes the commands that repeat each figure of a report."""

import shlex
from collections.abc import Iterable
from typing import Any

from ...gen.synth.record import SynthesisRun
from .curves import Curve
from .run import DesignReport


class Commands:
    """Spells commands on the report's design, each with its seed."""

    def __init__(self, report: DesignReport) -> None:
        self._report = report

    def report(self) -> str:
        report = self._report
        settings = {
            "minutes": report.minutes,
            "target_fer": report.target_fer,
            "sim": report.rtl.sim,
        }
        return self._typed("report", alpha=_listed(report.alphas), **settings) + " -o report.html"

    def comparisons(self) -> list[str]:
        points = self._report.rtl.comparisons
        return [self._typed("compare", alpha=x.alpha, frames=x.frames, sim=x.sim) for x in points]

    def counts(self, curve: Curve) -> list[str]:
        return [
            self._typed("fer", decoder=curve.rival, alpha=x.alpha, frames=x.frames)
            for x in curve.counts
        ]

    def estimates(self, curve: Curve, **more: str) -> str:
        alphas = _listed(point.alpha for point in curve.estimates)
        return self._typed(
            "floor", decoder=curve.rival, alpha=alphas, seconds=curve.seconds, **more
        )

    def failing_words(self) -> list[str]:
        words, sim = "failing.words", self._report.rtl.sim
        finding = self.estimates(self._report.curves[0], failures=words)
        return [finding, self._typed("verify", words=words, only="back_to_back", sim=sim)]

    def syntheses(self, runs: Iterable[SynthesisRun]) -> list[str]:
        return list(map(self._synthesis, runs))

    def _synthesis(self, run: SynthesisRun) -> str:
        line = self._typed(
            "synth", target=run.result.target, clock_mhz=run.clock_mhz, seed=run.seed
        )
        is_encoder = run.core != self._report.design.config.name
        return line + " --encoder" * is_encoder + " --no-route" * (run.result.fmax_mhz is None)

    def _typed(self, command: str, **options: Any) -> str:
        options = {"design": self._report.path, **options}
        options.setdefault("seed", self._report.seed)
        given = (
            (f"--{name.replace('_', '-')}", str(x)) for name, x in options.items() if x is not None
        )
        return shlex.join(["faid", command, *(word for pair in given for word in pair)])


def _listed(alphas: Iterable[float]) -> str:
    return ",".join(map(str, alphas))
