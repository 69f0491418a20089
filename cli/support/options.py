"""Groups of options that name a code, a decoder or a core. Each extends the last.

The hardware is imported late, so that commands that need none do not wait for Amaranth.
"""

import contextlib
import functools
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import BadParameter, Option

from ...golden import Code, DecoderSpec, SumRule, load_code, shorten
from ...golden.catalogue import default_rule, load_matrix_file
from ...golden.decoder import check_syndrome_options
from ...golden.rate_matching import check_puncturing
from ...golden.words import check_soft_bits
from . import flags
from .conventions import AUTO, whole_number
from .flags import DEFAULT_RULE, option

if TYPE_CHECKING:
    from ...gen import CoreConfig

_LANES = (
    "Lanes of a folded core: up to Z, or a multiple of it. "
    "Lanes of each block in a block-parallel core: up to Z."
)
_DEFAULT_LANES = (
    "the greatest divisor of Z up to 8, or if folded up to 32 and with N / P of 16 or more"
)
_DEFAULT_WIDTH = "a whole frame of up to 1024 bits; beyond that 64, or a power of two that suits P"
FEATURES = ("encoder", "count_corrections", "syndrome")


@dataclass(kw_only=True)
class CodeFileOptions:
    """Holds the options that say what a matrix file may leave open."""

    circulant: Annotated[int | None, option("Z", "Circulant size, if the file lacks it.")] = None
    format: Annotated[str | None, option("FORMAT", "The file's format, if in doubt.")] = None

    def read(self, code: str) -> Code:
        return load_code(code, **self.given("circulant", "format"))

    def given(self, *names: str) -> dict[str, Any]:
        """Return the options that the user gave, among `names` or else among all."""
        values = {x: getattr(self, x) for x in names or self.__dataclass_fields__}
        return {x: value for x, value in values.items() if value is not None and value is not False}


@dataclass(kw_only=True)
class RateMatchingOptions(CodeFileOptions):
    """Holds the columns to puncture and to shorten, beside those that a code or a file states."""

    puncture: Annotated[
        str | None, option("A-B,C", "Columns that are not sent, counted from 0.")
    ] = None
    shorten: Annotated[
        str | None, option("A-B,C", "Columns that are known to be 0, and are not sent.")
    ] = None

    def read(self, code: str) -> Code:
        options = self.given(*RateMatchingOptions.__dataclass_fields__)
        check_puncturing(loaded := load_matrix_file(code, **options).code)
        return loaded


@dataclass(kw_only=True)
class CodeOptions(RateMatchingOptions):
    code: Annotated[str | None, option("CODE", "A built-in name or a file.", "tanner-155")] = None
    payload: Annotated[int | None, option("BITS", "Shorten the message to so many bits.")] = None

    @functools.cached_property
    def stated_code(self) -> Code:
        """The code as it is before --payload."""
        return self.read("tanner-155" if self.code is None else self.code)

    def load_code(self) -> Code:
        return shorten(self.stated_code, self.payload)

    def files(self) -> Sequence[str | Path | None]:
        """List what these options read, for `check_outputs`."""
        return [self.code]


@dataclass(kw_only=True)
class SpecOptions(CodeOptions):
    rule: Annotated[str | None, option("RULE", "A built-in name or a file.", DEFAULT_RULE)] = None
    iterations: flags.Iterations = None
    soft_bits: flags.SoftBits = None

    def spec(self) -> DecoderSpec:
        return DecoderSpec(code=self.load_code(), rules=self.rule, **self._spec_options())

    def _spec_options(self) -> dict[str, Any]:
        return self.given("iterations", "payload", "soft_bits")

    def files(self) -> Sequence[str | Path | None]:
        return [self.code, self.rule]


@dataclass(kw_only=True)
class CoreOptions(SpecOptions):
    arch: Annotated[
        str | None, option("parallel|block-parallel|folded", "The architecture.", "parallel")
    ] = None
    parallelism: Annotated[
        int | None,
        option("P", _LANES, _DEFAULT_LANES),
    ] = None
    width: Annotated[
        int | None, option("W", "Bits in a stream beat, a multiple of 8.", _DEFAULT_WIDTH)
    ] = None
    queue_depth: Annotated[
        int | None, option("FRAMES", "Size of the parallel core's queue: 8, 16 ... 4096.", "512")
    ] = None
    name: Annotated[str | None, option("NAME", "Name of the top module.", "faid_decoder")] = None
    encoder: Annotated[bool, Option("--encoder", help="Add the core NAME_encoder.")] = False
    count_corrections: Annotated[
        bool, Option("--count-corrections", help="Count the bits corrected in each word.")
    ] = False
    syndrome: Annotated[
        bool, Option("--syndrome", help="Decode each word towards a given syndrome.")
    ] = False
    id_bits: Annotated[
        int | None, option("N", "Carry a tag from s_axis_tid to m_axis_tid.", "no tag")
    ] = None
    erased: Annotated[
        str | None,
        option(
            "T|none",
            "Take a word with at most T zeros as an erased flash page.",
            "the greatest safe T on flash-4k, else none",
        ),
    ] = None

    def __post_init__(self) -> None:
        if self.syndrome:
            check_syndrome_options(self.payload, self._spec_options()["erased"])

    def _spec_options(self) -> dict[str, Any]:
        erased: Any = "auto" if self.erased is None else self.erased
        with contextlib.suppress(BadParameter):  # the spec then says what it takes
            erased = None if erased.lower() == "none" else whole_number(erased)
        return super()._spec_options() | {"erased": erased}

    def check_limits(self, *, decoder: bool, encoder: bool) -> None:
        """Refuse a core that is past a limit, before any long work on its code."""
        from ...gen.core import CoreConfig, find_architecture
        from ...gen.limits import check_encoder_size, check_width

        check_width(self.width or 0)
        if decoder and self.payload is not None:
            architecture = find_architecture(self.arch or CoreConfig.arch)
            architecture.check_before_shortening(self.stated_code, self.payload, self.parallelism)
        if encoder:
            check_encoder_size(self.stated_code.whole)

    def hardware(self) -> dict[str, Any]:
        """Return the fields of `CoreConfig` that the user gave, but for its decoder."""
        shape = "arch", "parallelism", "width", "queue_depth", "name", "id_bits"
        return self.given(*shape, *FEATURES)

    def config(self) -> "CoreConfig":
        from ...gen import CoreConfig

        self.draft_config()  # a bad option is refused before the search for auto
        return CoreConfig(spec=self.spec(), **self.hardware())

    def draft_config(self) -> "CoreConfig | None":
        """Configure the core with a fixed rule in place of `auto`. Any other rule gives None."""
        from ...gen import CoreConfig

        if (self.rule or default_rule(self.stated_code, self.soft_bits or 0)) != AUTO:
            return None
        soft = [1] * (1 << check_soft_bits(self.soft_bits)) if self.soft_bits else ()
        rule = SumRule(weights=(1, 2, 3), thresholds=(1, 2, 3), channel_weight=1, soft_weights=soft)
        spec = DecoderSpec(code=self.load_code(), rules=rule, **self._spec_options())
        return CoreConfig(spec=spec, **self.hardware())

    def advised_config(self) -> "CoreConfig":
        """Return `config()`, and print a note if the default architecture ill suits the code."""
        from ...gen.limits import check_size
        from ...gen.synth.fit import folding_advice

        self.check_limits(decoder=True, encoder=self.encoder)
        if draft := self.draft_config():
            check_size(draft)
        config = self.config()
        if self.arch is None and (advice := folding_advice(config)):
            print(advice, file=sys.stderr)
        return config
