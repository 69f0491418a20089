"""Running the tools that come as WebAssembly: YoWASP's Yosys and nextpnr."""

import site
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import platformdirs

from .cache import cache_path, is_usable
from .processes import run_tool
from .shortages import memory_limit

# To do without bounds checks, Wasmtime reserves over 4 GiB of addresses, which ulimit -v forbids.
_FRUGAL_WASMTIME = """import wasmtime
def frugal(config, plain=wasmtime.Config.__init__):
    plain(config)
    config.memory_reservation = config.memory_guard_size = 0
    config.memory_reservation_for_growth = 1 << 26
    config.parallel_compilation = False
wasmtime.Config.__init__ = frugal
"""


def run_wasm(
    name: str, program: str, arguments: Sequence[str], *, folder: Path, **options: Any
) -> str:
    """Run the Python `program` that starts a tool. `options` are those of `run_tool`."""
    environment: dict[str, str | None] = {"YOWASP_MOUNT": None}
    if not is_usable(Path(platformdirs.user_cache_dir("wasmtime"))):
        home = str(cache_path("wasm", "home"))
        environment |= {"HOME": home, "XDG_CACHE_HOME": home}
        # A package that was installed with --user is found through the real home.
        environment["PYTHONUSERBASE"] = site.getuserbase()
    if memory_limit():
        program = _FRUGAL_WASMTIME + program
        # The machine code differs, and YoWASP would keep only the last that it compiled.
        environment["YOWASP_CACHE_DIR"] = str(cache_path("wasm", "frugal"))
    # -P: a user's own files in the work folder must not shadow Python's modules.
    command = [sys.executable, "-P", "-c", program, *arguments]
    return run_tool(name, command, folder=folder, environment=environment, **options)
