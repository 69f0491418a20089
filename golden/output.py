"""Writing files so that a failure leaves nothing half written."""

import contextlib
import os
from collections.abc import Mapping
from pathlib import Path

from .errors import InputError


def write_files(contents: Mapping[Path, str | bytes], *, executable: bool = False) -> None:
    """Write every file beside its place first, and move them in only once all are complete."""
    drafts = {path: path.parent / f".{path.name}.{os.getpid()}.part" for path in contents}
    path = None
    try:
        for path, content in contents.items():
            if path.is_dir():
                raise InputError(f"cannot write {path}: it is a folder; name a file")
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path].write_bytes(content.encode() if isinstance(content, str) else content)
            if executable:
                drafts[path].chmod(0o755)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from None
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def check_writable(*paths: Path | None) -> None:
    """Call this before long work, so that its result is not lost."""
    places = [os.path.realpath(path) for path in paths if path]
    for path, place in zip(filter(None, paths), places, strict=True):
        if places.count(place) > 1:
            raise InputError(f"{path} is named for two purposes; give each a file of its own")
        folder = next(filter(os.path.exists, Path(place).parents), place)
        if os.path.isdir(place) or not (os.path.isdir(folder) and os.access(folder, os.W_OK)):
            raise InputError(f"cannot write a file at {path}; choose another place")


def write_file(path: str | Path, content: str | bytes) -> None:
    write_files({Path(path): content})
