"""Options that the commands about rules share."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from ...design.trapping.topology import Topology

RuleName = Annotated[str, Argument(metavar="RULE", help="A built-in name or a file.")]
BestSoFar = Annotated[
    Path, Option("--output", "-o", metavar="FILE", help="The rule file; always the best so far.")
]
Girth = Annotated[int, Option(metavar="G", help="Leave out trapping sets with shorter cycles.")]


@dataclass(kw_only=True)
class TrappingOptions:
    """The trapping sets on which a rule is tried, and for how many iterations."""

    trapping_sets: Annotated[
        list[str] | None,
        Option(
            "--trapping-set",
            metavar="A,B[,K]",
            help="Every (A,B) topology, or the Kth. Repeats.  [default: 6,2]",
        ),
    ] = None
    iterations: Annotated[int, Option(metavar="N", help="Iterations on a noisy trapping set.")] = 5
    girth: Girth = 8

    def topologies(self) -> list["Topology"]:
        from ...design.trapping.topology import named_topologies

        names = self.trapping_sets or ["6,2"]
        return list(dict.fromkeys(t for x in names for t in named_topologies(x, girth=self.girth)))
