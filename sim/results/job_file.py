"""Reads and writes the JSON files from which long runs resume, each job under its own key."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, ValidationError

from ...base.output import holds_data, locked, write_file
from ...formats.text import read_text
from ...golden import InputError

_Job = TypeVar("_Job", bound=BaseModel)


def holds_jobs(text: str, format: str) -> bool:
    """Whether the text is of this format, or was before it lost the key that says so."""
    is_nameless = '"format"' not in text and re.search(r'"jobs":\s*{\s*"h?[0-9a-f]{16}', text)
    return f'"{format}"' in text or bool(is_nameless)


class JobFile(Generic[_Job]):
    """A file that is open for saving, and the `jobs` in it. An absent one is created.

    A subclass sets the `FORMAT` and `VERSION` to store, a `DESCRIPTION` for errors, and the
    `MODEL` that checks each job.
    """

    FORMAT: str
    VERSION: int
    DESCRIPTION: str
    MODEL: type[_Job]

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.jobs = self.parse(self._text(), path)
        if not self.jobs:
            self._write({})

    def save(self, key: str, job: _Job) -> None:
        """Add or replace a job, and keep those of other runs."""
        self.jobs[key] = job
        self._write({key: job.model_dump(mode="json")})

    @classmethod
    def parse(cls, text: str, source: str | Path) -> dict[str, _Job]:
        try:
            return {key: cls.MODEL.model_validate(x) for key, x in cls._json(text, source).items()}
        except ValidationError as error:
            place = "/".join(map(str, error.errors()[0]["loc"]))
            raise cls.damaged(source, f" at {place!r}" if place else "") from None

    @classmethod
    def version_for(cls, jobs: Mapping[str, Any]) -> int:
        """Choose the oldest version that holds these jobs, as they stand in the text."""
        return cls.VERSION

    @staticmethod
    def damaged(path: str | Path, where: str = "") -> InputError:
        return InputError(f"{path} is damaged{where}; restore it, or delete it to start again")

    @classmethod
    def _json(cls, text: str, source: str | Path) -> dict[str, Any]:
        """Check the format and the version, and return the jobs as they stand in the text."""
        if not text.strip():
            return {}
        try:
            content = json.loads(text)
            if content["format"] != cls.FORMAT:
                raise ValueError
            is_newer, jobs = content["version"] > cls.VERSION, dict(content["jobs"])
        except (KeyError, TypeError, ValueError, RecursionError) as error:
            if holds_jobs(text, cls.FORMAT):
                line = f" on line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
                raise cls.damaged(source, line) from None
            raise InputError(f"{source} is not {cls.DESCRIPTION}; name another file") from None
        if is_newer:
            raise InputError(f"{source} is in format {content['version']}; upgrade faid")
        return jobs

    def _text(self) -> str:
        return read_text(self.path) if holds_data(self.path) else ""

    def _write(self, new: dict[str, Any]) -> None:
        with locked(self.path):
            jobs = self._json(self._text(), self.path) | new
            content = {"format": self.FORMAT, "version": self.version_for(jobs), "jobs": jobs}
            write_file(self.path, json.dumps(content) + "\n")
