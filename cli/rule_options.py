"""Options that the commands about rules share."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from .conventions import AUTO
from .options import CodeFileOptions, files_among

if TYPE_CHECKING:
    from ..design.trapping.topology import Topology
    from ..golden import Code
    from ..golden.rule import AnyRule

RuleName = Annotated[str, Argument(metavar="RULE", help="A built-in name or a file.")]
BestSoFar = Annotated[
    Path, Option("--output", "-o", metavar="FILE", help="The rule file; always the best so far.")
]
Girth = Annotated[int, Option(metavar="G", help="Leave out trapping sets with shorter cycles.")]
NoisyIterations = Annotated[
    int, Option("--iterations", metavar="N", help="Iterations on a noisy trapping set.")
]
TrappingSets = Annotated[
    list[str] | None,
    Option(
        "--trapping-set",
        metavar="A,B[,K]",
        help="Every (A,B) topology, or the Kth. Repeats.  [default: 6,2]",
        show_default=False,
    ),
]


@dataclass(kw_only=True)
class OptionalCode(CodeFileOptions):
    """For commands that can do without a code."""

    code: Annotated[
        str | None, Option("--code", metavar="CODE", help="A built-in name or a file.")
    ] = None

    def load(self) -> "Code | None":
        from ..golden import InputError

        if self.code is None and self.given():
            raise InputError(f"{self.as_typed()} describes a matrix file; give it with --code")
        return None if self.code is None else self.read(self.code)

    def files(self) -> list[Path]:
        return files_among(self.code)


def rules_for(name: str, code: "Code | None") -> tuple["AnyRule", ...]:
    from ..golden import InputError, load_rules

    if name == AUTO and code is None:
        raise InputError(f"the rule {AUTO} is chosen for a code; name one with --code")
    return load_rules(name, code=code)


def chosen_topologies(names: Sequence[str] | None, girth: int) -> list["Topology"]:
    from ..design.trapping.topology import named_topologies

    found = (t for name in names or ["6,2"] for t in named_topologies(name, girth=girth))
    return list(dict.fromkeys(found))


def one_rule(name: str) -> "AnyRule":
    from ..golden import InputError, load_rules

    first, *others = load_rules(name)
    if others:
        raise InputError(f"{name} holds {len(others) + 1} rules; give a file with one")
    return first
