"""Options that several commands share."""

import contextlib
import dataclasses
import functools
import inspect
import shlex
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import BadParameter, Option

from .conventions import AUTO, CODES, RULES, whole_number
from .display import displaying, show_progress

if TYPE_CHECKING:
    from ...gen import CoreConfig, Design
    from ...golden import Code, DecoderSpec, SumRule

DEFAULT_RULE = "faid7 at column weight 3, else auto"
DEFAULT_ITERATIONS = "what the rule's file or set states, else 100"
DEFAULT_TARGET = "ecp5-45k"
TARGET_NAMES = "ecp5-25k, ecp5-45k, ecp5-85k, ice40-hx8k or xc7."
_DEFAULT_LANES = "the greatest divisor of Z, up to 32, with N / P of 16 or more"
_DEFAULT_WIDTH = (
    "a whole frame of up to 1024 bits; "
    "beyond that 64, or for a folded core the least power of two that holds P"
)
_FEATURES = ("encoder", "count_corrections", "syndrome")

Force = Annotated[
    bool,
    Option("--force", help="Replace a file even if it is an input, edited, or of another kind."),
]
Jobs = Annotated[
    int | None, Option(metavar="J", help="The number of threads.  [default: every core]")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Seed = Annotated[int, Option(metavar="S", help="Seed of all random numbers.")]
Sim = Annotated[str, Option(metavar="icarus|verilator", help="The simulator.")]
Alphas = Annotated[str, Option("--alpha", metavar="A,B", help="BSC crossover probabilities.")]
Waveform = Annotated[Path | None, Option(metavar="VCD", help="Save a waveform.")]


def _option(metavar: str, description: str, default: str | None = None) -> Any:
    """Declare an option that is None unless given, with a default that only its help states."""
    suffix = f"  [default: {default}]" if default else ""
    return Option(metavar=metavar, help=description + suffix, show_default=False)


def _flag(field: str) -> str:
    return f"--{field.replace('_', '-')}"


@dataclass(kw_only=True)
class CodeFileOptions:
    """Holds the options that say what a matrix file may leave open."""

    circulant: Annotated[int | None, _option("Z", "Circulant size, if the file lacks it.")] = None
    format: Annotated[str | None, _option("FORMAT", "The file's format, if in doubt.")] = None

    def read(self, code: str) -> "Code":
        from ...golden import load_code

        return load_code(code, **self.given("circulant", "format"))

    def given(self, *names: str) -> dict[str, Any]:
        """Return the options that the user gave, among `names` or else among all."""
        options = ((field.name, getattr(self, field.name)) for field in dataclasses.fields(self))
        return {
            k: v for k, v in options if v is not None and v is not False and k in (names or [k])
        }

    def as_typed(self) -> str:
        """Write the options out again, for a command that the user can paste."""
        pairs = ((_flag(key), value) for key, value in self.given().items())
        return shlex.join(str(word) for pair in pairs for word in pair if word is not True)


@dataclass(kw_only=True)
class CodeOptions(CodeFileOptions):
    code: Annotated[str | None, _option("CODE", "A built-in name or a file.", "tanner-155")] = None
    payload: Annotated[int | None, _option("BITS", "Shorten the message to so many bits.")] = None

    @functools.cached_property
    def whole_code(self) -> "Code":
        return self.read("tanner-155" if self.code is None else self.code)

    def load_code(self) -> "Code":
        from ...golden import shorten

        return shorten(self.whole_code, self.payload)

    def files(self) -> list[Path]:
        """List the files that these options read."""
        return files_among(self.code)


@dataclass(kw_only=True)
class SpecOptions(CodeOptions):
    rule: Annotated[str | None, _option("RULE", "A built-in name or a file.", DEFAULT_RULE)] = None
    iterations: Annotated[
        int | None, _option("N", "Iteration limit of each rule.", DEFAULT_ITERATIONS)
    ] = None

    def spec(self) -> "DecoderSpec":
        return self._spec(self.rule)

    def _spec(self, rules: "str | SumRule | None") -> "DecoderSpec":
        from ...golden import DecoderSpec

        return DecoderSpec(code=self.load_code(), rules=rules, **self._spec_options())

    def _spec_options(self) -> dict[str, Any]:
        return self.given("iterations", "payload")

    def files(self) -> list[Path]:
        return files_among(self.code, self.rule)


@dataclass(kw_only=True)
class CoreOptions(SpecOptions):
    arch: Annotated[str | None, _option("parallel|folded", "The architecture.", "parallel")] = None
    parallelism: Annotated[
        int | None,
        _option("P", "Lanes of the folded core: up to Z, or a multiple of it.", _DEFAULT_LANES),
    ] = None
    width: Annotated[
        int | None, _option("W", "Bits in a stream beat, a multiple of 8.", _DEFAULT_WIDTH)
    ] = None
    queue_depth: Annotated[
        int | None, _option("FRAMES", "Size of the parallel core's queue: 8, 16 ... 4096.", "512")
    ] = None
    name: Annotated[str | None, _option("NAME", "Name of the top module.", "faid_decoder")] = None
    encoder: Annotated[bool, Option("--encoder", help="Add the core NAME_encoder.")] = False
    count_corrections: Annotated[
        bool, Option("--count-corrections", help="Count the bits corrected in each word.")
    ] = False
    syndrome: Annotated[
        bool, Option("--syndrome", help="Decode each word towards a given syndrome.")
    ] = False
    erased: Annotated[
        str | None,
        _option(
            "T|none",
            "Take a word with at most T zeros as an erased flash page.",
            "the greatest safe T on flash-4k, else none",
        ),
    ] = None

    def __post_init__(self) -> None:
        from ...golden.decoder import check_syndrome_options

        erased = self._spec_options()["erased"]
        if self.syndrome:
            check_syndrome_options(self.payload, erased)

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
            architecture.check_before_shortening(self.whole_code, self.payload, self.parallelism)
        if encoder:
            check_encoder_size(self.whole_code)

    def hardware(self) -> dict[str, Any]:
        """Return the fields of `CoreConfig` that the user gave, but for its decoder."""
        return self.given("arch", "parallelism", "width", "queue_depth", "name", *_FEATURES)

    def config(self) -> "CoreConfig":
        from ...gen import CoreConfig

        self._draft_config()  # a bad option is refused before the search for auto
        return CoreConfig(spec=self.spec(), **self.hardware())

    def _draft_config(self) -> "CoreConfig | None":
        """Configure the core with a fixed rule in place of `auto`. Any other rule gives None."""
        from ...gen import CoreConfig
        from ...golden import SumRule
        from ...golden.catalogue import default_rule

        if (self.rule or default_rule(self.whole_code)) != AUTO:
            return None
        rule = SumRule(weights=(1, 2, 3), thresholds=(1, 2, 3), channel_weight=1)
        return CoreConfig(spec=self._spec(rule), **self.hardware())

    def advised_config(self) -> "CoreConfig":
        """Return `config()`, and print a note if the default architecture ill suits the code."""
        from ...gen.limits import check_size
        from ...gen.synth.fit import folding_advice

        self.check_limits(decoder=True, encoder=self.encoder)
        if draft := self._draft_config():
            check_size(draft)
        config = self.config()
        if self.arch is None and (advice := folding_advice(config)):
            print(advice, file=sys.stderr)
        return config


@dataclass(kw_only=True)
class DesignOptions(CoreOptions):
    design: Annotated[
        Path | None,
        _option("DIR", "Use what faid generate wrote, and no option that shapes a core."),
    ] = None

    def __post_init__(self) -> None:
        from ...golden import InputError

        super().__post_init__()
        # A feature that the design has may be named again: it tells synth and encode what to do.
        for other in sorted(self.given().keys() - {"design"}) if self.design else ():
            if other not in _FEATURES:
                raise InputError(f"--design already fixes {_flag(other)}; give only one")
            if not self.has(other):
                raise InputError(
                    f"{self.design} was made without {_flag(other)}; generate it again"
                )

    def check_limits(self, *, decoder: bool, encoder: bool) -> None:
        if self.design is None:
            super().check_limits(decoder=decoder, encoder=encoder)

    def has(self, feature: str) -> bool:
        return getattr(self if self.design is None else self.config(), feature)

    def config(self) -> "CoreConfig":
        from ...gen.design import read_manifest

        return super().config() if self.design is None else read_manifest(self.design)[0]

    def load_code(self) -> "Code":
        return super().load_code() if self.design is None else self.spec().code

    def spec(self) -> "DecoderSpec":
        return super().spec() if self.design is None else self.config().spec

    def files(self) -> list[Path]:
        from ...gen.design import read_manifest

        return super().files() if self.design is None else read_manifest(self.design)[1]

    def load(self) -> "Design":
        from ...gen import generate, load_design
        from ...gen.limits import is_quick

        if self.design is not None:
            return load_design(self.design)
        if is_quick(config := self.advised_config()):
            return generate(config)
        with show_progress() as progress:
            return generate(config, progress=progress)

    def load_encoder(self) -> "Design":
        """Load or generate the encoder. The decoder, which can take minutes, may be left empty."""
        from ...gen.design import Design, generate_encoder

        if self.design is not None:
            return self.load()
        self.check_limits(decoder=False, encoder=True)
        config = dataclasses.replace(self._draft_config() or self.config(), encoder=True)
        with show_progress() as progress:
            return Design(config, "", generate_encoder(config, progress=progress))


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter as options of their own."""
    parameters = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {
        p.name: p.annotation for p in parameters if dataclasses.is_dataclass(p.annotation)
    }
    flat = []
    for parameter in parameters:
        if parameter.name in groups:
            flat += inspect.signature(parameter.annotation).parameters.values()
        else:
            flat.append(parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY))

    @functools.wraps(command)
    def regrouped(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(
                **{f.name: values.pop(f.name) for f in dataclasses.fields(group) if f.init}
            )
        with displaying(show_progress):
            command(**values)

    regrouped.__dict__["__signature__"] = inspect.Signature(flat)
    regrouped.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return regrouped


def files_among(*names: str | None) -> list[Path]:
    """Pick out the codes and rules that are files, and not built in."""
    return [Path(name) for name in names if name and name not in (*CODES, *RULES, AUTO)]


def parse_alphas(text: str) -> list[float]:
    from ...golden import InputError
    from ...golden.channel import check_alpha

    try:
        alphas = [float(field) for field in text.split(",")]
    except ValueError:
        raise InputError(f"cannot read --alpha {text}; give numbers such as 0.03,0.05") from None
    return [check_alpha(alpha) for alpha in alphas]
