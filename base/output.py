"""Writing files so that a failure leaves nothing half written, and no run undoes another's."""

import contextlib
import fcntl
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

from .errors import InputError

# These lead to whatever the shell has opened, which must be written to and not replaced.
_DESCRIPTORS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")


def write_files(
    contents: Mapping[Path, str | bytes | Iterable[bytes]],
    *,
    rename: Callable[[Path], Path] = lambda path: path,
    remove: Iterable[Path] = (),
) -> None:
    """Write every file beside its place first, and move them in only once all are complete.

    A link is followed, a file keeps its permissions, and a device or a pipe is simply written to.
    Content may come in pieces. `rename` is asked for each file's name once all have come.
    The files to `remove` go only then too.
    """
    drafts: dict[Path, Path] = {}
    path = None
    try:
        for path, content in contents.items():
            if isinstance(content, str):
                # A comment may hold a file's name, which need not be valid UTF-8.
                content = content.encode(errors="backslashreplace")
            pieces = [content] if isinstance(content, bytes) else content
            if path.is_dir():
                raise InputError(f"cannot write {path}: it is a folder; name a file")
            if is_stream(path):
                with path.open("ab") as stream:
                    stream.writelines(pieces)
                continue
            place = Path(os.path.realpath(path))
            place.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = draft = place.with_name(f".faid-{os.urandom(8).hex()}.part")
            with draft.open("wb") as file:
                file.writelines(pieces)
            if place.exists():
                shutil.copymode(place, draft)
        for path in remove:
            path.unlink(missing_ok=True)
        for path, draft in drafts.items():
            draft.replace(os.path.realpath(rename(path)))
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def write_file(path: str | Path, content: str | bytes) -> None:
    write_files({Path(path): content})


@contextlib.contextmanager
def locked(path: str | Path) -> Iterator[None]:
    """Keep other runs waiting while a file is read, and then added to or replaced once.

    A file that is absent is made empty.
    """
    with contextlib.ExitStack() as held:
        try:
            while not is_stream(path):
                Path(os.path.realpath(path)).parent.mkdir(parents=True, exist_ok=True)
                file = held.enter_context(open(path, "ab"))
                fcntl.flock(file, fcntl.LOCK_EX)
                # Whoever held the lock may have put another file in this one's place.
                if os.path.samestat(os.fstat(file.fileno()), os.stat(path)):
                    break
                held.close()
        except OSError as error:
            raise cannot_write(Path(path), error) from None
        yield


def cannot_write(path: Path | None, error: OSError) -> InputError:
    return InputError(f"cannot write {path}: {error.strerror}; choose another place")


def is_stream(path: str | Path) -> bool:
    """Whether the path is a device or a pipe, which cannot be read back."""
    is_special = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    return is_special or os.path.abspath(path).startswith(_DESCRIPTORS)


def holds_data(path: str | Path) -> bool:
    """Whether writing here would replace something."""
    return os.path.isfile(path) and os.path.getsize(path) > 0 and not is_stream(path)


def has_content(path: Path, content: str | None) -> bool:
    """Whether writing `content` here would change nothing."""
    if content is None or not holds_data(path):
        return False
    return path.stat().st_size == len(data := content.encode()) and path.read_bytes() == data
