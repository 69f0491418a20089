"""Commands about trapping sets on their own, and how rules fare on them."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from ..support import kinds
from ..support.display import print_fields, print_json, print_table, show_progress
from ..support.options import CodeOptions, Force, Json, with_option_groups
from ..support.outputs import Output, check_outputs
from ..support.rule_options import Girth, RuleName, TrappingOptions

if TYPE_CHECKING:
    from ...golden.rule import AnyRule

app = Typer()


@app.command()
def topologies(
    size: Annotated[int, Option(metavar="A", help="The most variables.")] = 8,
    odd: Annotated[int, Option(metavar="B", help="The most checks of degree one.")] = 4,
    girth: Girth = 8,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="IMAGE", help="Draw them.")
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """List the shapes of trapping sets at column weight 3, with their parents and children.

    It takes up to 12 variables, and is slow at 11 and 12. A shape has the same name at any girth,
    and is a parent of the shapes that contain it. The table and the drawing give only the nearest
    parents.

    JSON keys: `topologies`, each with all its `parents`, and its `children` among the shapes
    listed.
    """
    from ...design.trapping.topology import topologies_up_to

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


@app.command()
@with_option_groups
def isolation(
    variables: Annotated[
        str, Option(metavar="V,W,...", help="The subgraph's columns of H, counted from 0.")
    ],
    options: CodeOptions,
    as_json: Json = False,
) -> None:
    """Find for how many iterations a subgraph of a code is isolated.

    Any code will do, but only variables of weight 3 form a named topology.
    """
    from ...design.trapping.isolation import examine_subgraph
    from ...formats.text import integers
    from ...golden import InputError

    columns = integers(variables.strip("[]() ").replace(",", " ").split())
    if columns is None:
        raise InputError(f"cannot read --variables {variables}; give numbers such as 0,5,31")
    found = examine_subgraph(options.load_code(), columns)
    fields = {"a": found.a, "b": found.b, "topology": found.topology and found.topology.name}
    if as_json:
        print_json(fields | {"iterations": found.iterations})
    else:
        print_fields(fields | {"isolated iterations": _or_infinite(found.iterations)})


@dataclass(kw_only=True)
class CriticalOptions(TrappingOptions):
    iterations: Annotated[int, Option(metavar="N", help="The iteration limit.")] = 100


@app.command()
@with_option_groups
def critical(rule: RuleName, options: CriticalOptions, as_json: Json = False) -> None:
    """Find the fewest errors that a rule fails on, in an isolated trapping set.

    This theory is for column weight 3, where a sum rule acts as a table.
    """
    from ...design.trapping.isolation import critical_number

    loaded = _one_rule(rule)
    numbers = {
        topology.name: critical_number(loaded, topology, iterations=options.iterations)
        for topology in options.topologies()
    }
    if as_json:
        print_json({"critical_numbers": numbers})
    else:
        rows = [(name, _or_infinite(number)) for name, number in numbers.items()]
        print_table(("topology", "critical number"), rows)


@app.command()
@with_option_groups
def ncnv(
    rule: RuleName,
    options: TrappingOptions,
    full: Annotated[
        bool, Option("--full", help="List every initialization vector, not just the tally.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Find noisy critical number vectors.

    This theory is for column weight 3, where a sum rule acts as a table.

    A vector runs from (-s, ..., -s) to (s, ..., s), with the last component fastest. The components
    belong to the checks of degree one, in the order of their variables' numbers.

    JSON keys: `ncnv`, the vector of the first rule and topology, in which null is infinite, and
    `results`, which holds them all.
    """
    from ...design.trapping import noisy
    from ...golden import load_rules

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


@app.command()
@with_option_groups
def dominate(
    rule: RuleName,
    rival: Annotated[str, Argument(metavar="OTHER", help="The rule or rules to compare it with.")],
    options: TrappingOptions,
    as_json: Json = False,
) -> None:
    """Find whether a rule dominates others, and how strongly.

    This theory is for column weight 3, where a sum rule acts as a table.

    All the trapping sets must have the same B. The paper leaves open how their checks of degree one
    are paired, and faid pairs them in the order of faid rule ncnv.
    """
    from ...design.rules.domination import domination
    from ...golden import load_rules

    mine, chosen, iterations = _one_rule(rule), options.topologies(), options.iterations
    results = [domination(mine, each, chosen, iterations=iterations) for each in load_rules(rival)]
    rows = [vars(r) | {"strength": r.strength, "dominates": r.strength >= 0} for r in results]
    if as_json:
        print_json({"rivals": rows})
    else:
        print_table(("rival", *rows[0]), [(i, *row.values()) for i, row in enumerate(rows, 1)])


def _one_rule(name: str) -> "AnyRule":
    from ...golden import InputError, load_rules

    first, *others = load_rules(name)
    if others:
        raise InputError(f"{name} holds {len(others) + 1} rules; give a file with one")
    return first


def _or_infinite(number: int | None) -> int | str:
    return "infinite" if number is None else number
