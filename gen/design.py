"""A generated core, in memory and in its folder."""

from dataclasses import dataclass, field
from pathlib import Path

from ..golden import InputError
from ..golden.output import write_files
from ..golden.text import read_text
from .companions import DEFAULT_CLOCK_MHZ, companion_files, render
from .config import CoreConfig
from .core import build_core
from .manifest import format_manifest, parse_manifest
from .verilog import to_verilog

_MANIFEST = ".manifest.json"


@dataclass(frozen=True)
class Design:
    """A configuration, and Verilog that is meant to implement it."""

    config: CoreConfig
    verilog: str = field(repr=False)

    def write(self, folder: str | Path, *, clock_mhz: float = DEFAULT_CLOCK_MHZ) -> list[Path]:
        """Write `NAME.v`, its manifest and its companions, all or none. Returns their paths."""
        name = self.config.name
        files = {
            f"{name}.v": self.verilog,
            f"{name}{_MANIFEST}": format_manifest(self.config),
            **companion_files(self.config, clock_mhz=clock_mhz),
        }
        contents = {Path(folder) / file: text for file, text in files.items()}
        write_files(contents)
        return list(contents)


def generate(config: CoreConfig | None = None) -> Design:
    """The same configuration always gives the same bytes."""
    config = config or CoreConfig()
    return Design(config, render("header.v", config) + to_verilog(build_core(config), config.name))


def load_design(path: str | Path) -> Design:
    """What `Design.write` left in a folder, with its Verilog as it is now, edited or not.

    Where a folder holds several cores, `path` names the manifest of one.
    """
    path = Path(path)
    if path.is_dir():
        # Names that start with a dot are macOS's notes on other files.
        manifests = sorted(path.glob(f"[!.]*{_MANIFEST}"))
        if not manifests:
            raise InputError(f"{path} holds no design; run faid generate -o on it first")
        if len(manifests) > 1:
            raise InputError(f"{path} holds several designs; name one, such as {manifests[0]}")
        path = manifests[0]
    config = parse_manifest(read_text(path), source=str(path))
    return Design(config, read_text(path.parent / f"{config.name}.v"))
