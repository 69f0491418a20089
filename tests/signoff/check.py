"""A signoff check, and the record that lets it be resumed."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from faid.base.output import write_file
from faid.gen import CoreConfig, generate
from faid.gen.design import core_source
from faid.gen.emit.manifest import format_manifest
from support import ROOT

design_of = cache(generate)


def halves_of(design):
    return [core_source(design, encoder=x) for x in dict.fromkeys([False, design.config.encoder])]


@dataclass(frozen=True)
class Work:
    """A folder that belongs to one check of one version of the Verilog."""

    folder: Path

    def once(self, step, function, *arguments):
        """What `function` returns, from the record if it has returned before."""
        record = self.folder / f"{step}.json"
        if not record.exists():
            write_file(record, json.dumps(function(*arguments)))
        return json.loads(record.read_text())


@dataclass(frozen=True)
class Check:
    """`run(work, *designs)` fails an assertion, or returns what it measured.

    `sources` are patterns for the files that the check is made of.
    """

    name: str
    run: Callable[..., str]
    configs: list[CoreConfig]
    sources: list[str]

    def result(self, records):
        designs = [design_of(config) for config in self.configs]
        texts = [
            "".join(half.verilog for half in halves_of(design)) + format_manifest(design.config)
            for design in designs
        ]
        for pattern in self.sources:
            paths = sorted(ROOT.glob(pattern))
            assert paths, f"no file matches {pattern}"
            texts += [path.read_text() for path in paths]
        digest = hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]
        work = Work(Path(records).absolute() / self.name / digest)
        work.folder.mkdir(parents=True, exist_ok=True)
        return work.once("result", self.run, work, *designs)
