"""What encode and decode run on: the golden model, the fast engine, or the Verilog."""

import functools
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ... import sim
from ...formats.words import FrameFormat
from ...golden import Code, Decoded, DecoderSpec, Encoder, InputError
from ...golden.words import Bits
from . import flags, kinds
from .design_options import DesignOptions
from .display import show_progress
from .flags import option, output_option
from .outputs import FileKind, Output, check_outputs
from .word_input import word_file

SOFTWARE, SIMULATORS = ("golden", "fast"), ("icarus", "verilator")
_BITS_PER_BATCH = 1 << 23
# A waveform is of a single run, and no run of more than this could be recorded.
_BITS_PER_WAVEFORM = 1 << 30


@dataclass(kw_only=True)
class RunOptions(DesignOptions):
    """The options that encode and decode share, and the engine that they choose."""

    engine: Annotated[
        str | None,
        option(
            "|".join([*SOFTWARE, *SIMULATORS]), "What does the work.", "golden; fast with --binary"
        ),
    ] = None
    binary: Annotated[
        bool, Option("--binary", help="Read and write a file of bytes, of any length.")
    ] = False
    output: Annotated[Path | None, output_option("FILE", "In place of standard output.")] = None
    waveform: flags.Waveform = None
    force: flags.Force = False
    as_json: flags.Json = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.engine is None:
            self.engine = "fast" if self.binary else "golden"
        if self.engine not in (known := (*SOFTWARE, *SIMULATORS)):
            raise InputError(f"there is no engine {self.engine!r}; choose {', '.join(known)}")
        if self.engine in SOFTWARE and self.waveform is not None:
            raise InputError("software has no waveform; add --engine icarus")

    def check_files(self, kind: FileKind, *others: Output, reads: Iterable[str | None]) -> None:
        """Check the output, of this `kind`, and any `others`. It `reads` these files of words."""
        outputs = Output(self.output, kind), Output(self.waveform, kinds.WAVEFORM), *others
        check_outputs(*outputs, reads=[*self.files(), *map(word_file, reads)], force=self.force)

    def batch(self, code: Code) -> int:
        """Give the number of frames that the engine best takes at once."""
        return max(1, (_BITS_PER_WAVEFORM if self.waveform else _BITS_PER_BATCH) // code.n)

    def least_batch(self, code: Code) -> int:
        """Give the number of frames to wait for. Software answers each line of a pipe at once."""
        return 1 if self.engine in SOFTWARE else self.batch(code)

    def make_encoder(self, code: Code) -> Callable[[Bits], Bits]:
        if self.engine == "golden":
            return Encoder(code).encode
        if self.engine == "fast":
            from ...sim.fast import encode

            return functools.partial(encode, code)
        design = self.load_encoder()
        return lambda messages: self._simulate(sim.stream_encoder, design, messages).words

    def make_decoder(self, spec: DecoderSpec, form: FrameFormat) -> Callable[[Bits], Decoded]:
        """Make a function that decodes frames, which are rows in this `form`."""
        counts = self.has("count_corrections")
        design = self.load() if self.engine in SIMULATORS else None
        if self.engine == "fast":
            from ...sim.fast import decode
        else:
            from ...golden import decode

        def run(frames: Bits) -> Decoded:
            words, reliabilities, syndromes = form.split(frames)
            given: dict[str, Any] = {"reliabilities": reliabilities, "syndromes": syndromes}
            if design is None:
                return decode(spec, words, **given, count_corrections=counts)
            return self._simulate(sim.stream, design, words, **given).decoded

        return run

    def _simulate(self, stream: Callable[..., Any], *given: Any, **more: Any) -> Any:
        with show_progress() as progress:
            return stream(
                *given, **more, sim=self.engine, waveform=self.waveform, progress=progress
            )
