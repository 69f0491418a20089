"""The results of `faid synth`, kept beside a design's manifest for its report."""

import hashlib
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from ...base.output import holds_data, locked, write_file
from ...formats.text import read_text
from ...golden import InputError
from ..design import CoreSource
from ..folder import MANIFEST
from .flow import Synthesis


class SynthesisRun(BaseModel):
    """Holds a `result` for one `core`, the SHA-256 of that `verilog`, and the run's settings."""

    core: str
    verilog: str
    seed: int
    clock_mhz: float | None
    result: Synthesis

    @property
    def kind(self) -> tuple[str, str, bool]:
        """A later run replaces one of the same core and target that went as far."""
        return self.core, self.result.target, self.result.fmax_mhz is None


class _SynthesisFile(BaseModel):
    format: Literal["faid synthesis"]
    version: Literal[1]
    runs: list[SynthesisRun]


def verilog_digest(half: CoreSource) -> str:
    return hashlib.sha256(half.verilog.encode()).hexdigest()


def record_synthesis(
    manifest: Path, half: CoreSource, result: Synthesis, *, seed: int, clock_mhz: float | None
) -> None:
    core, verilog = half.interface.name, verilog_digest(half)
    run = SynthesisRun(core=core, verilog=verilog, seed=seed, clock_mhz=clock_mhz, result=result)
    with locked(path := synthesis_file(manifest)):
        runs = [*(x for x in recorded_syntheses(manifest) if x.kind != run.kind), run]
        file = _SynthesisFile(format="faid synthesis", version=1, runs=runs)
        write_file(path, file.model_dump_json(indent=2) + "\n")


def recorded_syntheses(manifest: Path) -> list[SynthesisRun]:
    """List a design's runs. Those of its earlier Verilog are among them."""
    if not holds_data(path := synthesis_file(manifest)):
        return []
    try:
        return _SynthesisFile.model_validate_json(read_text(path)).runs
    except ValidationError:
        raise InputError(
            f"{path} is damaged, or is not in format 1 of faid's synthesis results; move it away, "
            "and run faid synth again"
        ) from None


def synthesis_file(manifest: Path) -> Path:
    return manifest.with_name(f"{manifest.name.removesuffix(MANIFEST)}.synthesis.json")
