"""What encode and decode run on: the golden model, the fast engine, or the Verilog."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ...golden import Code, Decoded, DecoderSpec, Encoder, InputError
from ...golden.words import Bits
from ...sim import stream, stream_encoder
from . import kinds
from .display import show_progress
from .flags import Force, Json, Waveform, option, output_option
from .options import DesignOptions
from .outputs import FileKind, Output, check_outputs
from .word_input import word_files

SOFTWARE, SIMULATORS = ("golden", "fast"), ("icarus", "verilator")
_BITS_PER_BATCH = 1 << 23
# A waveform is of a single run, and no run of more than this could be recorded.
_BITS_PER_WAVEFORM = 1 << 30


@dataclass(kw_only=True)
class RunOptions:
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
    waveform: Waveform = None
    force: Force = False
    as_json: Json = False

    def __post_init__(self) -> None:
        if self.engine is None:
            self.engine = "fast" if self.binary else "golden"
        if self.engine not in (known := (*SOFTWARE, *SIMULATORS)):
            raise InputError(f"there is no engine {self.engine!r}; choose {', '.join(known)}")
        if self.engine in SOFTWARE and self.waveform is not None:
            raise InputError("software has no waveform; add --engine icarus")

    def check_limits(self, options: DesignOptions, *, encoder: bool) -> None:
        """Those of the core, if one is to be simulated."""
        if self.engine in SIMULATORS:
            options.check_limits(decoder=not encoder, encoder=encoder)

    def check(
        self,
        source: str,
        options: DesignOptions,
        kind: FileKind,
        *others: Output,
        also_reads: str | None = None,
    ) -> None:
        """`check_outputs`, for a command that reads `source` and writes a file of this `kind`."""
        outputs = Output(self.output, kind), Output(self.waveform, kinds.WAVEFORM), *others
        reads = [*options.files(), *word_files(source), *word_files(also_reads)]
        check_outputs(*outputs, reads=reads, force=self.force)

    def batch(self, code: Code) -> int:
        """The frames that are best given at once."""
        return max(1, (_BITS_PER_WAVEFORM if self.waveform else _BITS_PER_BATCH) // code.n)

    def least_batch(self, code: Code) -> int:
        """Software answers each line of a pipe as it comes."""
        return 1 if self.engine in SOFTWARE else self.batch(code)

    def encoder(self, options: DesignOptions, code: Code) -> Callable[[Bits], Bits]:
        if self.engine == "golden":
            return Encoder(code).encode
        if self.engine == "fast":
            from ...sim.fast import encode

            return functools.partial(encode, code)
        design = options.load_encoder()
        return lambda messages: self._simulated(stream_encoder, design, messages).words

    def decoder(self, options: DesignOptions, spec: DecoderSpec) -> Callable[[Bits], Decoded]:
        """It takes words, each followed by its syndrome if the options say so."""
        n, has_syndromes = spec.code.n, options.has("syndrome")
        if self.engine in SOFTWARE:
            if self.engine == "fast":
                from ...sim.fast import decode
            else:
                from ...golden import decode
            run = functools.partial(
                decode, spec, count_corrections=options.has("count_corrections")
            )
        else:
            design = options.load()

            def run(words: Bits, **more: Any) -> Decoded:
                return self._simulated(stream, design, words, **more).decoded

        return lambda frames: run(frames[:, :n], syndromes=frames[:, n:] if has_syndromes else None)

    def _simulated(self, stream: Callable[..., Any], *arguments: Any, **more: Any) -> Any:
        with show_progress() as progress:
            return stream(
                *arguments, sim=self.engine, waveform=self.waveform, progress=progress, **more
            )
