"""Commands about trapping sets on their own, and how rules fare on them."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Option

from ...design.trapping import noisy
from ...design.trapping.isolation import critical_number, examine_subgraph
from ...design.trapping.topology import Topology, named_topologies, topologies_up_to
from ...formats.text import integers
from ...golden import InputError, load_rules
from ...golden.rule import AnyRule
from ..support import flags, kinds
from ..support.display import print_json, print_result, print_table, show_progress
from ..support.flags import option, output_option
from ..support.options import CodeOptions
from ..support.outputs import Output, check_outputs

Girth = Annotated[int, option("G", "Leave out trapping sets with shorter cycles.")]


@dataclass(kw_only=True)
class TrappingOptions:
    """The trapping sets on which a rule is tried, and for how many iterations."""

    trapping_sets: Annotated[
        list[str] | None,
        option("A,B[,K]", "Every (A,B) topology, or the Kth. Repeats.", "6,2", "--trapping-set"),
    ] = None
    iterations: Annotated[int, option("N", "Iterations on a noisy trapping set.")] = 5
    girth: Girth = 8

    def topologies(self) -> list[Topology]:
        names = self.trapping_sets or ["6,2"]
        return list(dict.fromkeys(t for x in names for t in named_topologies(x, girth=self.girth)))


def topologies(
    size: Annotated[int, option("A", "The most variables.")] = 8,
    odd: Annotated[int, option("B", "The most checks of degree one.")] = 4,
    girth: Girth = 8,
    output: Annotated[Path | None, output_option("IMAGE", "Draw them.")] = None,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """List the shapes of trapping sets at column weight 3, with their parents and children.

    It takes up to 12 variables, and is slow at 11 and 12. A shape has the same name at any girth,
    and is a parent of the shapes that contain it. The table and the drawing give only the nearest
    parents.

    JSON keys: `topologies`, each with all its `parents`, and its `children` among the shapes
    listed.
    """
    if output is not None:
        from ...sim.plot import image_format

        image_format(output)
        check_outputs(Output(output, kinds.IMAGE), force=force)
    with show_progress() as progress:
        progress("growing topologies", None)
        found = topologies_up_to(size, odd, girth=girth)
        if output is not None:
            from ...design.trapping.drawing import draw_topologies

            draw_topologies(found, output)
        children = {topology: topology.children(found) for topology in found}
    if as_json:
        described = [
            {key: getattr(t, key) for key in ("name", "a", "b", "girth", "links", "odd_variables")}
            | {"parents": [p.name for p in t.parents], "children": [c.name for c in children[t]]}
            for t in found
        ]
        print_json({"counts": Counter(f"{t.a},{t.b}" for t in found), "topologies": described})
    else:
        rows = [
            (t.name, t.girth, len(children[t]), " ".join(p.name for p in t.nearest_parents) or None)
            for t in found
        ]
        print_table(("topology", "girth", "children", "nearest parents"), rows)


def isolation(
    variables: Annotated[str, option("V,W,...", "The subgraph's columns of H, counted from 0.")],
    options: CodeOptions,
    as_json: flags.Json = False,
) -> None:
    """Find for how many iterations a subgraph of a code is isolated.

    Any code will do, but only variables of weight 3 form a named topology.
    """
    columns = integers(variables.strip("[]() ").replace(",", " ").split())
    if columns is None:
        raise InputError(f"cannot read --variables {variables}; give numbers such as 0,5,31")
    found = examine_subgraph(options.load_code(), columns)
    fields = {"a": found.a, "b": found.b, "topology": found.topology and found.topology.name}
    shown = fields | {"isolated iterations": _or_infinite(found.iterations)}
    print_result(fields | {"iterations": found.iterations}, shown, as_json)


@dataclass(kw_only=True)
class CriticalOptions(TrappingOptions):
    iterations: Annotated[int, option("N", "The iteration limit.")] = 100


def critical(rule: flags.RuleName, options: CriticalOptions, as_json: flags.Json = False) -> None:
    """Find the fewest errors that a rule fails on, in an isolated trapping set.

    This theory is for column weight 3, where a sum rule acts as a table.
    """
    loaded = one_rule(rule)
    numbers = {
        topology.name: critical_number(loaded, topology, iterations=options.iterations)
        for topology in options.topologies()
    }
    if as_json:
        print_json({"critical_numbers": numbers})
    else:
        rows = [(name, _or_infinite(number)) for name, number in numbers.items()]
        print_table(("topology", "critical number"), rows)


def ncnv(
    rule: flags.RuleName,
    options: TrappingOptions,
    full: Annotated[
        bool, Option("--full", help="List every initialization vector, not just the tally.")
    ] = False,
    as_json: flags.Json = False,
) -> None:
    """Find noisy critical number vectors.

    This theory is for column weight 3, where a sum rule acts as a table.

    A vector runs from (-s, ..., -s) to (s, ..., s), with the last component fastest. The components
    belong to the checks of degree one, in the order of their variables' numbers.

    JSON keys: `ncnv`, the vector of the first rule and topology, in which null is infinite, and
    `results`, which holds them all.
    """
    rules, chosen, iterations = load_rules(rule), options.topologies(), options.iterations
    results = [
        {
            "rule": number,
            "topology": topology.name,
            "vectors": noisy.initialization_vectors(topology, each.levels).tolist(),
            "ncnv": noisy.ncnv(each, topology, iterations=iterations),
        }
        for number, each in enumerate(rules, start=1)
        for topology in chosen
    ]
    if as_json:
        print_json(results[0] | {"iterations": iterations, "results": results})
    elif full:
        rows = [
            (r["rule"], r["topology"], " ".join(f"{m:2}" for m in vector), _or_infinite(number))
            for r in results
            for vector, number in zip(r["vectors"], r["ncnv"], strict=True)
        ]
        print_table(("rule", "topology", "theta", "critical number"), rows)
    else:
        numbers = [*range(max(topology.a for topology in chosen) + 1), None]
        print("Initialization vectors with each noisy critical number:")
        print_table(
            ("rule", "topology", *(str(_or_infinite(number)) for number in numbers)),
            [(r["rule"], r["topology"], *map(r["ncnv"].count, numbers)) for r in results],
        )


def one_rule(name: str) -> AnyRule:
    first, *others = load_rules(name)
    if others:
        raise InputError(f"{name} holds {len(others) + 1} rules; give a file with one")
    return first


def _or_infinite(number: int | None) -> int | str:
    return "infinite" if number is None else number
