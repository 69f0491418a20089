"""Where compiled simulators and kernels are kept between runs."""

import hashlib
import os
from pathlib import Path

import platformdirs


def cache_path(kind: str, *ingredients: str) -> Path:
    """A place named after all that its contents depend on. `FAID_CACHE` moves the whole cache."""
    root = Path(os.environ.get("FAID_CACHE") or platformdirs.user_cache_dir("faid")).absolute()
    return root / kind / hashlib.sha256("\0".join(ingredients).encode()).hexdigest()[:32]
