"""A generated decoder and any encoder, in memory and in its folder."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ..base.output import write_files
from ..base.progress import Progress, silent
from ..formats.text import read_text
from ..golden import InputError
from .config import CoreConfig
from .core import build_core, build_encoder
from .emit.c_model import model_files
from .emit.companions import DEFAULT_CLOCK_MHZ, companion_files, render
from .emit.manifest import format_manifest, parse_manifest
from .emit.seal import sealed
from .emit.verilog import to_verilog
from .encoder.core import encoder_timing
from .encoder.plan import encoder_interface
from .folder import MANIFEST, check_unedited, own_files, stale_bitstreams, stale_files
from .interface import Interface, decoder_interface
from .limits import check_size


@dataclass(frozen=True)
class Design:
    """Holds a configuration, and the Verilog that is meant to implement it."""

    config: CoreConfig
    verilog: str = field(repr=False)
    encoder_verilog: str | None = field(default=None, repr=False)

    def write(
        self, folder: str | Path, *, clock_mhz: float = DEFAULT_CLOCK_MHZ, force: bool = False
    ) -> list[Path]:
        """Write each core, the manifest, the companions and the C model, or none. Returns them.

        What is left of an earlier design of this name is deleted. Unless by `force`, no file is
        replaced or deleted that is not, byte for byte, as faid wrote it.
        """
        config, folder = self.config, Path(folder)
        cores, files = {}, {f"{config.name}{MANIFEST}": format_manifest(config)}
        files |= model_files(config)
        for _, core, verilog in core_sources(self):
            cores[f"{core.name}.v"] = verilog
            files |= companion_files(config, core, clock_mhz=clock_mhz)
        # The cores were sealed as they were generated, so an edit still shows in a copy.
        files = cores | {file: sealed(file, text, config.name) for file, text in files.items()}
        contents = {path: files[path.name] for path in own_files(folder, config)}
        stale = stale_files(folder, config)
        if not force:
            check_unedited(contents | dict.fromkeys(stale), config.name)
        write_files(contents, remove=stale + stale_bitstreams(folder, config.name, self.verilog))
        return list(contents)


class CoreSource(NamedTuple):
    """Holds one core of a design: its decoder or its encoder."""

    config: CoreConfig
    interface: Interface
    verilog: str


def core_source(design: Design, *, encoder: bool = False) -> CoreSource:
    if not encoder:
        return CoreSource(design.config, decoder_interface(design.config), design.verilog)
    if design.encoder_verilog is None:
        raise InputError(f"{design.config.name} has no encoder; generate it with --encoder")
    return CoreSource(design.config, encoder_interface(design.config), design.encoder_verilog)


def core_sources(design: Design) -> list[CoreSource]:
    """List a design's decoder, and then any encoder."""
    encoder = [core_source(design, encoder=True)] if design.config.encoder else []
    return [core_source(design), *encoder]


def generate(config: CoreConfig | None = None, *, progress: Progress = silent) -> Design:
    """Generate a design's Verilog, which is always the same for one configuration.

    A configuration that is past a limit is refused at once.
    """
    config = config or CoreConfig()
    check_size(config)
    encoder = generate_encoder(config, progress=progress) if config.encoder else None
    verilog = to_verilog(build_core(config), config.name, progress=progress)
    return Design(config, sealed(".v", decoder_header(config) + verilog, config.name), encoder)


def decoder_header(config: CoreConfig) -> str:
    return render("header.v", config, latency=config.latency.as_fields())


def generate_encoder(config: CoreConfig, *, progress: Progress = silent) -> str:
    core = build_encoder(config)
    header = render("header.v", config, core.interface, timing=encoder_timing(config))
    verilog = header + to_verilog(core, core.interface.name, progress=progress)
    return sealed(".v", verilog, config.name)


def load_design(path: str | Path) -> Design:
    """Read what `Design.write` left in a folder, with its Verilog as it is now, edited or not.

    Where a folder holds several cores, `path` names the manifest of one.
    """
    config, (_, *sources) = read_manifest(Path(path))
    return Design(config, *map(read_text, sources))


def read_manifest(path: Path) -> tuple[CoreConfig, list[Path]]:
    """Return a stored design's configuration, and its files: the manifest, then the Verilog."""
    if path.is_dir():
        # Names that start with a dot are macOS's notes on other files.
        manifests = sorted(path.glob(f"[!.]*{MANIFEST}"))
        if not manifests:
            raise InputError(f"{path} holds no design; run faid generate -o on it first")
        if len(manifests) > 1:
            raise InputError(f"{path} holds several designs; name one, such as {manifests[0]}")
        path = manifests[0]
    config = parse_manifest(read_text(path), source=str(path))
    return config, [path, *(path.with_name(f"{name}.v") for name in config.core_names)]
