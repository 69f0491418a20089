"""The hashes that identify a curve and a task in saved files. Their values must never change."""

import hashlib
import json
from typing import Protocol

from ...golden import Code


class Identified(Protocol):
    """What identifies a decoder of any class.

    `key` is a string with every setting that affects the results, or a FAID's list of rule keys.
    A decoder that has no `rules` also needs a `name`.
    """

    @property
    def code(self) -> Code: ...
    @property
    def iterations(self) -> int: ...
    @property
    def key(self) -> object: ...


def task_hash(curve: str, source: str, alpha: float, seed: int) -> str:
    return short_hash(curve, source, float(alpha), int(seed))


def short_hash(*parts: object) -> str:
    """Hash the parts to 16 digits, after a letter that keeps a spreadsheet from seeing a number."""
    return "h" + hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]
