"""The options that all of `code build` share, and writing a code with the command that built it."""

import re
import shlex
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from ...design import codes
from ...design.codes import Goals
from ...golden import Code, InputError
from ...golden.code_files import write_code, written_format
from . import flags
from .display import print_result, show_progress
from .flags import option, output_option
from .kinds import matrix
from .outputs import Output, check_outputs


@dataclass(kw_only=True)
class BuildOptions:
    output: Annotated[Path, output_option("FILE", "Ends in .alist, .qc or .npz.")]
    girth: Annotated[int, option("G", "No cycle is shorter.")] = 8
    distance: Annotated[int, option("D", "No codeword is lighter.")] = 1
    avoid: Annotated[list[str] | None, option("A,B", "Have no such trapping set. Repeats.")] = None
    seed: flags.Seed = 0
    force: flags.Force = False
    as_json: flags.Json = False

    def goals(self) -> Goals:
        avoid = _parse_sets("--avoid", self.avoid)
        return Goals(girth=self.girth, distance=self.distance, avoid=avoid)

    def check_output(self) -> None:
        kind = matrix(written_format(self.output))
        check_outputs(Output(self.output, kind), force=self.force)


@dataclass(kw_only=True)
class ArrayOptions(BuildOptions):
    reduce: Annotated[list[str] | None, option("A,B", "Have few such trapping sets. Repeats.")] = (
        None
    )
    effort: Annotated[int, option("TRIALS", "Columns to try for --reduce.")] = 1000

    def goals(self) -> Goals:
        reduce = _parse_sets("--reduce", self.reduce)
        return replace(super().goals(), reduce=reduce, effort=self.effort)


@dataclass(kw_only=True)
class QcOptions(ArrayOptions):
    girth: Annotated[  # pyright: ignore[reportIncompatibleVariableOverride]
        int | None, option("G", "No cycle is shorter.", "8; with --payload, 6")
    ] = None
    effort: Annotated[
        int,
        option(
            "TRIALS",
            "Columns to try for --reduce. With --payload, it also scales the search for "
            "girth and distance, and 0 takes the first code that meets the options.",
        ),
    ] = 1000

    def with_girth(self, default: int) -> "QcOptions":
        return replace(self, girth=default if self.girth is None else self.girth)


class BuiltCode(NamedTuple):
    """A code, with all that builds it again: the `method` and its flags, `goals` and `seed`."""

    code: Code
    method: str
    goals: Goals
    seed: int

    def command(self, file: Path) -> str:
        goals = self.goals
        words = ["faid code build", self.method, f"--girth {goals.girth}"]
        words += [f"--distance {goals.distance}"] if goals.distance > 1 else []
        words += [f"--avoid {a},{b}" for a, b in goals.avoid]
        words += [f"--reduce {a},{b}" for a, b in goals.reduce]
        words += [f"--effort {goals.effort}"] if goals.reduce else []
        return " ".join([*words, f"--seed {self.seed}", "-o", shlex.quote(file.name)])

    def write(self, file: Path) -> None:
        write_code(self.code, file, comment=self.command(file))

    def report(self, options: BuildOptions, **more: Any) -> None:
        """Print what the code is like, with `more` fields."""
        code, left = self.code, {}
        with show_progress() as progress:
            for a, b in self.goals.reduce:
                counts = codes.count_trapping_sets(code, size=a, odd=b, progress=progress)
                left[f"{a},{b}"] = counts.get((a, b), 0)
        fields = {key: getattr(code, key) for key in ("n", "m", "k", "girth", "circulant")}
        fields |= {"seed": self.seed, "file": str(options.output), **more}
        sets = {f"({name}) sets": count for name, count in left.items()}
        result = fields | {"counts": left, "command": self.command(options.output)}
        print_result(result, fields | sets, options.as_json)


def _parse_sets(flag: str, texts: list[str] | None) -> list[tuple[int, int]]:
    sets = []
    for text in texts or ():
        if not (match := re.fullmatch(r"\(?\s*(\d{1,9})\s*,\s*(\d{1,9})\s*\)?", text.strip())):
            raise InputError(f"cannot read {flag} {text}; name one trapping set, such as 5,3")
        sets.append((int(match[1]), int(match[2])))
    return sets
