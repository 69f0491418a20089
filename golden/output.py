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


def write_file(path: str | Path, content: str | bytes) -> None:
    write_files({Path(path): content})
