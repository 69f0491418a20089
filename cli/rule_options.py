"""Options that the commands about rules share."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

if TYPE_CHECKING:
    from ..design.trapping.topology import Topology
    from ..golden import Rule

RuleName = Annotated[str, Argument(metavar="RULE", help="A built-in name or a file.")]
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


def chosen_topologies(names: Sequence[str] | None, girth: int) -> list["Topology"]:
    from ..design.trapping.topology import named_topologies

    found = (t for name in names or ["6,2"] for t in named_topologies(name, girth=girth))
    return list(dict.fromkeys(found))


def one_rule(name: str) -> "Rule":
    from ..golden import InputError, load_rules

    first, *others = load_rules(name)
    if others:
        raise InputError(f"{name} holds {len(others) + 1} rules; give a file with one")
    return first
