"""JSON files in which long runs record how far they are, each job under a key of its own."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

from ...base.output import holds_data, locked, write_file
from ...formats.text import read_text
from ...golden import InputError


def holds_jobs(text: str, format: str) -> bool:
    """Whether the text is of this format, or was before it lost the key that says so."""
    is_nameless = '"format"' not in text and re.search(r'"jobs":\s*{\s*"h?[0-9a-f]{16}', text)
    return f'"{format}"' in text or bool(is_nameless)


class JobFormat(NamedTuple):
    """One kind of job file. `name` and `version` are stored, and errors use `description`."""

    name: str
    version: int
    description: str

    def read(self, path: str | Path) -> dict[str, Any]:
        """Read the jobs by their keys. A file that is absent or empty has none."""
        return self.parse(read_text(path) if holds_data(path) else "", path)

    def parse(self, text: str, source: str | Path) -> dict[str, Any]:
        if not text.strip():
            return {}
        try:
            content = json.loads(text)
            if content["format"] != self.name:
                raise ValueError
            is_newer, jobs = content["version"] > self.version, dict(content["jobs"])
        except (KeyError, TypeError, ValueError, RecursionError) as error:
            if holds_jobs(text, self.name):
                line = f" on line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
                raise self.damaged(source, line) from None
            raise InputError(f"{source} is not {self.description}; name another file") from None
        if is_newer:
            raise InputError(f"{source} is in format {content['version']}; upgrade faid")
        return jobs

    def write(self, path: str | Path, jobs: dict[str, Any]) -> None:
        """Add or replace these jobs, and keep the others."""
        content = {"format": self.name, "version": self.version}
        with locked(path):
            write_file(path, json.dumps(content | {"jobs": self.read(path) | jobs}) + "\n")

    def damaged(self, path: str | Path, where: str = "") -> InputError:
        return InputError(f"{path} is damaged{where}; restore it, or delete it to start again")
