"""The check, before any work, that a command's outputs will replace nothing of value."""

import os
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from ...base.output import has_content, holds_data, is_stream, write_file, write_files
from ...golden import InputError
from ...golden.catalogue import AUTO, BUILT_IN_CODES, BUILT_IN_RULES


class FileKind(NamedTuple):
    """A kind of file that a command writes. If it `resumes`, the command adds to the file.

    `objection` says why a file that is there already may not be used so, or gives None.
    """

    objection: Callable[[Path], str | None]
    resumes: bool = False


class Output(NamedTuple):
    """A file that a command will write. It loses nothing if it holds that `content` already."""

    path: Path | None
    kind: FileKind
    content: str | None = None


def check_outputs(*outputs: Output, reads: Iterable[str | Path | None] = (), force: bool) -> None:
    """Refuse to replace a file among `reads`, or one of another kind, unless by `force`.

    `reads` may hold options as they were given: None and built-in names are passed over.
    """
    files = [(o.path, o.kind, o.content) for o in outputs if o.path and not is_stream(o.path)]
    built_in = (*BUILT_IN_CODES, *BUILT_IN_RULES, AUTO)
    reads, foreign = [x for x in reads if x and x not in built_in], []
    for index, (path, kind, content) in enumerate(files):
        _check_place(path)
        if any(_is_same(path, earlier) for earlier, *_ in files[:index]):
            raise InputError(f"{path} is named for two purposes; give each a file of its own")
        if not holds_data(path) or has_content(path, content):
            continue
        is_input = any(_is_same(path, source) for source in reads)
        if not (cause := "is an input of this command" if is_input else kind.objection(path)):
            continue
        if not force:
            raise InputError(f"{path} {cause}; write elsewhere, or add --force to replace it")
        foreign += [path] if kind.resumes else []
    for path in foreign:
        write_file(path, "")


def send(
    pieces: Iterable[bytes], path: Path | None, *, rename: Callable[[Path], Path] = lambda x: x
) -> Path | None:
    """Write to standard output as the pieces come, or to a file that appears whole. Return that."""
    if path is not None:
        write_files({path: pieces}, rename=rename)
        return rename(path)
    for piece in pieces:
        sys.stdout.buffer.write(piece)
        sys.stdout.buffer.flush()
    return None


def _check_place(path: Path) -> None:
    place = Path(os.path.realpath(path))
    folder = next(parent for parent in place.parents if os.path.exists(parent))
    is_free = not os.path.exists(place) or (place.is_file() and os.access(place, os.W_OK))
    if not (is_free and folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"cannot write a file at {path}; choose another place")


def _is_same(path: Path, other: str | Path) -> bool:
    try:
        return os.path.samefile(path, other)
    except OSError:
        return os.path.realpath(path) == os.path.realpath(other)
