"""Where compiled simulators and kernels are kept between runs. A cache only ever saves time."""

import contextlib
import functools
import hashlib
import os
import stat
import tempfile
from pathlib import Path

import platformdirs

from .output import write_file


def cache_path(kind: str, *ingredients: str) -> Path:
    """Name a place after all that its contents depend on. `FAID_CACHE` moves the whole cache."""
    root = Path(os.environ.get("FAID_CACHE") or platformdirs.user_cache_dir("faid")).absolute()
    name = hashlib.sha256("\0".join(ingredients).encode()).hexdigest()[:32]
    return (root if is_usable(root / kind) else _temporary_root()) / kind / name


@functools.cache
def source_digest(*folders: str) -> str:
    """Hash the Python source in these folders of faid, whatever its line endings."""
    digest, root = hashlib.sha256(), Path(__file__).parents[1]
    for folder in folders:
        for file in sorted((root / folder).rglob("[!.]*.py")):
            digest.update(b"\n".join(file.read_bytes().splitlines()))
    return digest.hexdigest()


def is_usable(folder: Path) -> bool:
    """Make the folder if need be, and say whether files can be written in it."""
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        return os.access(folder, os.W_OK)
    return False


def find_cached(entry: Path) -> Path | None:
    """Find the file that `store_cached` left, unless it is missing or damaged."""
    with contextlib.suppress(OSError):
        for file in entry.glob("[!.]*"):
            if file.name == _digest(file.read_bytes()) and file.stat().st_mode & stat.S_IXUSR:
                return file
    return None


def store_cached(entry: Path, content: bytes) -> Path:
    """Store a file that can be run. It is named after its content, which is how damage shows."""
    if entry.is_file():
        entry.unlink(missing_ok=True)
    write_file(file := entry / _digest(content), content)
    file.chmod(0o755)
    return file


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@functools.cache
def _temporary_root() -> Path:
    """Make a cache for a read-only home. What it holds is run, so no one else may write there."""
    root = Path(tempfile.gettempdir(), f"faid-cache-{os.getuid()}")
    with contextlib.suppress(OSError):
        root.mkdir(mode=0o700, exist_ok=True)
        status = root.lstat()
        if status.st_uid == os.getuid() and status.st_mode == stat.S_IFDIR | 0o700:
            return root
    return Path(tempfile.mkdtemp(prefix="faid-cache-"))
