"""The files of a design in a folder: which are its own, and which an earlier design has left."""

import contextlib
import filecmp
import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from ..base.output import has_content, holds_data
from ..golden import InputError
from .config import CoreConfig
from .emit.c_model import MODEL_ENDINGS
from .emit.seal import objection

MANIFEST = ".manifest.json"
_ENDINGS = (".v", ".core", ".lpf", ".sdc", ".xdc", "_tb.v")


def own_files(folder: Path, config: CoreConfig) -> list[Path]:
    """List the files that the design consists of."""
    first, *others = (folder / f"{name}{end}" for name in config.core_names for end in _ENDINGS)
    model = (folder / f"{config.name}{end}" for end in MODEL_ENDINGS)
    return [first, folder / f"{config.name}{MANIFEST}", *others, *model]


def stale_files(folder: Path, config: CoreConfig) -> list[Path]:
    """List the encoder files of an earlier design of this name, if the new one has no encoder."""
    if config.encoder or (folder / f"{config.encoder_name}{MANIFEST}").exists():
        return []
    files = [folder / f"{config.encoder_name}{end}" for end in _ENDINGS]
    files = [path for path in files if path.is_file()]
    # The seal names the design. So do the header and FuseSoC's file, which are older than seals.
    marks = [f"Written by faid for {config.name},", f"// in {config.name}{MANIFEST}"]
    marks.append(f'"faid:encoders:{config.encoder_name}:')
    is_marked = any(mark.encode() in path.read_bytes() for path in files for mark in marks)
    return files if is_marked or _had_encoder(folder / f"{config.name}{MANIFEST}") else []


def replaced_files(
    folder: Path, config: CoreConfig, sources: Iterable[str | None] = ()
) -> dict[Path, str | None]:
    """List what writing a design would replace or delete, with any `sources` of its cores."""
    cores = (folder / f"{name}.v" for name in config.core_names)
    files = own_files(folder, config) + stale_files(folder, config)
    return dict.fromkeys(files) | dict(zip(cores, sources, strict=False))


def stale_bitstreams(folder: Path, name: str, verilog: str) -> list[Path]:
    """List the bitstreams that were built from other Verilog, and have a copy in `work`."""
    if has_content(folder / f"{name}.v", verilog):
        return []
    copies = ((path, folder / "work" / path.name) for path in folder.glob(f"{name}.bi[nt]"))
    return [path for path, made in copies if made.is_file() and filecmp.cmp(path, made, False)]


def check_unedited(contents: Mapping[Path, str | None], name: str) -> None:
    """Refuse to give a file new content, or to delete it, unless it is as faid wrote it."""
    for path, text in contents.items():
        if holds_data(path) and not has_content(path, text) and (cause := objection(path, name)):
            raise InputError(f"{path} {cause}; write elsewhere, or pass force=True to replace it")


def _had_encoder(manifest: Path) -> bool:
    with contextlib.suppress(OSError, ValueError, AttributeError):
        return json.loads(manifest.read_bytes()).get("encoder") is True
    return False
