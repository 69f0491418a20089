"""The checksum that ends each generated file, and shows whether anyone has edited it.

It names the file's owner, which is a design or a flow, and it covers all of the file but itself.
"""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

from ...base.output import write_files

# The owner of what synthesis leaves behind. No design can have a name with a space.
TOOL_FLOW = "the FPGA flow"
_SLASHED = (".v", ".vh", ".c", ".h")
_SEAL = re.compile(rb"Written by faid for ([\w ]+), with SHA-256 ([0-9a-f]{64})")


def sealed(file: str, text: str, owner: str) -> str:
    """Append the checksum to `text`, as a comment or, if the `file` is JSON, as the last key."""
    mark, end = f"Written by faid for {owner}, with SHA-256 ", "\n"
    if file.endswith(".json"):
        start, end = text.removesuffix("\n}\n") + f',\n  "seal": "{mark}', '"\n}\n'
    else:
        start = text.removesuffix("\n") + f"\n{'//' if file.endswith(_SLASHED) else '#'} {mark}"
    return start + hashlib.sha256((start + end).encode()).hexdigest() + end


def write_flow_files(contents: Mapping[Path, str]) -> None:
    """Write the sources and scripts that a tool is to read."""
    write_files({path: sealed(path.name, text, TOOL_FLOW) for path, text in contents.items()})


def objection(path: Path, owner: str) -> str | None:
    """Say why replacing the file could lose work; None if it is as faid wrote it for `owner`."""
    data = path.read_bytes()
    *_, seal = None, *_SEAL.finditer(data)
    if seal is None:
        return "exists and is not known to be as faid wrote it, since it has no checksum"
    if hashlib.sha256(data[: seal.start(2)] + data[seal.end(2) :]).hexdigest() != seal[2].decode():
        return "has been edited since faid wrote it"
    return None if seal[1].decode() == owner else f"belongs to {seal[1].decode()}, not to {owner}"
