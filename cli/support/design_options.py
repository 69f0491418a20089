"""The groups of `options`, with --design as another way to say the same."""

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

from ...golden import Code, DecoderSpec, InputError
from .display import show_progress
from .flags import as_typed, option
from .options import FEATURES, CodeOptions, CoreOptions, SpecOptions

if TYPE_CHECKING:
    from ...gen import CoreConfig, Design


@dataclass(kw_only=True)
class StoredCodeOptions(CodeOptions):
    design: Annotated[
        Path | None,
        option("DIR", "Use what faid generate wrote, and no option that shapes a core."),
    ] = None

    def __post_init__(self) -> None:
        shaping = self.__dataclass_fields__.keys() & CoreOptions.__dataclass_fields__.keys()
        self.refuse_beside_design(**self.given(*sorted(shaping - {*FEATURES})))

    def refuse_beside_design(self, **options: Any) -> None:
        for name in (name for name, value in options.items() if self.design and value is not None):
            raise InputError(f"--design already fixes {as_typed(**{name: True})}; give only one")

    @functools.cached_property
    def manifest(self) -> tuple["CoreConfig", list[Path]]:
        """The design's configuration, and its files, of which the manifest is the first."""
        from ...gen.design import read_manifest

        return read_manifest(cast(Path, self.design))

    def load_code(self) -> Code:
        return super().load_code() if self.design is None else self.manifest[0].spec.code

    def files(self) -> Sequence[str | Path | None]:
        return super().files() if self.design is None else self.manifest[1]


@dataclass(kw_only=True)
class StoredSpecOptions(StoredCodeOptions, SpecOptions):
    def spec(self) -> DecoderSpec:
        return super().spec() if self.design is None else self.manifest[0].spec


@dataclass(kw_only=True)
class DesignOptions(StoredSpecOptions, CoreOptions):
    def __post_init__(self) -> None:
        CoreOptions.__post_init__(self)
        super().__post_init__()
        # A feature that the design has may be named again: it tells synth and encode what to do.
        for feature in self.given(*FEATURES):
            if not self.has(feature):
                flag = as_typed(**{feature: True})
                raise InputError(f"{self.design} was made without {flag}; generate it again")

    def check_limits(self, *, decoder: bool, encoder: bool) -> None:
        if self.design is None:
            super().check_limits(decoder=decoder, encoder=encoder)

    def has(self, feature: str) -> bool:
        """Tell whether the design, or else these options, have a feature such as syndrome."""
        return getattr(self if self.design is None else self.config(), feature)

    def config(self) -> "CoreConfig":
        return super().config() if self.design is None else self.manifest[0]

    def output_bits(self) -> int:
        """Count the bits that the decoder returns, without waiting for its rules to be chosen."""
        payload = self.payload if self.design is None else self.spec().payload
        return payload or self.load_code().sent_bits

    def stated_width(self) -> int | None:
        return self.width if self.design is None else self.config().width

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
        config = dataclasses.replace(self.draft_config() or self.config(), encoder=True)
        with show_progress() as progress:
            return Design(config, "", generate_encoder(config, progress=progress))
