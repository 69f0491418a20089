"""Commands about rules: how many there are, and the properties of one."""

import dataclasses
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option, Typer

from . import kinds, selection, trapping
from .conventions import AUTO
from .display import print_fields, print_json, print_notes, print_table
from .options import Force, Json, files_among, with_option_groups
from .outputs import Output, check_outputs
from .rule_options import OptionalCode, RuleName, rules_for

if TYPE_CHECKING:
    from ..golden import Code, SumRule
    from ..golden.evolution.degrees import Degrees
    from ..golden.rule import AnyRule

app = Typer()
app.add_typer(trapping.app)
app.add_typer(selection.app)


@app.command()
def count(
    levels: Annotated[int, Option(metavar="N", help="Message levels, an odd number.")] = 7,
    as_json: Json = False,
) -> None:
    """Count the class-A rules."""
    from ..design.rules.partitions import count_rules

    (print_json if as_json else print_fields)({"levels": levels, "count": count_rules(levels)})


@app.command()
@with_option_groups
def threshold(
    rule: RuleName,
    code: OptionalCode,
    row_weight: Annotated[
        int | None, Option(metavar="D", help="Ones in each row of H, in place of --code.")
    ] = None,
    column_weight: Annotated[
        int | None, Option(metavar="D", help="Ones in each column of H.  [default: 3]")
    ] = None,
    error_rate: Annotated[
        float | None,
        Option(
            metavar="BER",
            help="The bit error rate to fall below.  "
            "[default: 1e-15, or 1e-4 with columns of weight 1 or 2]",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Find the density evolution threshold on the BSC.

    The endless code is regular, or has the weights of --code. For a regular one, auto is one
    rule, chosen as for 32,768 bits. The error rate must fall below its goal within 20,000
    iterations. With columns of weight 1 the figure is pessimistic, because a random code puts two
    of them in one check.

    JSON keys: `thresholds`, one for each rule, and `threshold`, the greatest.
    """
    from ..design.rules.evolution import default_error_rate, threshold_of
    from ..golden import load_rules
    from ..golden.evolution.auto import best_rule

    loaded, degrees = _ensemble(code, column_weight, row_weight)
    is_endless = rule == AUTO and loaded is None
    rules = (best_rule(degrees).rule,) if is_endless else load_rules(rule, code=loaded)
    goal = default_error_rate(degrees) if error_rate is None else error_rate
    thresholds = [threshold_of(each, degrees, goal) for each in rules]
    columns, rows = ([weight for weight, _ in side] for side in (degrees.columns, degrees.rows))
    chosen = {AUTO: "; ".join(map(str, rules))} if rule == AUTO else {}
    if as_json:
        print_json(
            {
                "column_weight": columns[0] if len(columns) == 1 else None,
                "row_weight": rows[0] if len(rows) == 1 else None,
                "error_rate": goal,
                # Rules that are tried in turn succeed wherever one of them does.
                "threshold": max(thresholds),
                "thresholds": thresholds,
                **chosen,
            }
        )
        return
    shape = _span(columns[0], columns[-1]), _span(rows[0], rows[-1]), f"{goal:g}"
    print_table(
        ("rule", "column weight", "row weight", "error rate", "threshold"),
        [(number, *shape, f"{x:.5f}") for number, x in enumerate(thresholds, start=1)],
    )
    print_notes(chosen)


def _ensemble(
    code: OptionalCode, column_weight: int | None, row_weight: int | None
) -> tuple["Code | None", "Degrees"]:
    """The code, if one is given, and the weights that density evolution is to use."""
    from ..golden import InputError
    from ..golden.evolution.degrees import Degrees

    if code.code is not None and (column_weight, row_weight) != (None, None):
        raise InputError("--code already fixes --column-weight and --row-weight; leave them out")
    if (loaded := code.load()) is not None:
        return loaded, Degrees.of(loaded)
    if row_weight is None:
        raise InputError("a threshold depends on the code's weights; give --row-weight or --code")
    return None, Degrees.regular(3 if column_weight is None else column_weight, row_weight)


@app.command()
@with_option_groups
def show(
    rule: RuleName,
    code: OptionalCode,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="IMAGE", help="Draw a table's boxes, or a sum's steps."),
    ] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Show a rule's numbers, table, properties and plane partition.

    The rule auto needs --code.

    JSON keys: `rules`, each with `kind` (table or sum), `thresholds` (null for a table), `table`,
    `class_a`, `plane_partition`, `linear` and `linear_form`. The table of a sum rule is that at
    column weight 3.
    """
    rules = rules_for(rule, code.load())
    if output is not None:
        from ..design.rules.picture import draw_rules

        reads = [*files_among(rule), *code.files()]
        check_outputs(Output(output, kinds.IMAGE), reads=reads, force=force)
        draw_rules(rules, output, title=Path(rule).name)
    if as_json:
        print_json({"rules": [_described(each) for each in rules]})
        return
    for number, each in enumerate(rules, start=1):
        if len(rules) > 1:
            print("\n" * (number > 1) + f"rule {number} of {len(rules)}")
        _print_rule(each)


def _described(rule: "AnyRule") -> dict[str, Any]:
    from ..design.rules.linear import linear_form
    from ..design.rules.partitions import is_class_a, plane_partition
    from ..golden import SumRule

    form = linear_form(rule)
    return {
        "kind": "sum" if isinstance(rule, SumRule) else "table",
        "levels": rule.levels,
        "table": rule.table,
        "weights": rule.weights,
        "thresholds": rule.thresholds if isinstance(rule, SumRule) else None,
        "channel_weight": rule.channel_weight,
        "class_a": bool(is_class_a(rule.table)),
        "linear": form is not None,
        "linear_form": form and dataclasses.asdict(form),
        "plane_partition": plane_partition(rule).tolist(),
    }


def _print_rule(rule: "AnyRule") -> None:
    from ..golden import SumRule

    def listed(numbers: tuple[int, ...]) -> str:
        return ", ".join(map(str, numbers))

    if isinstance(rule, SumRule):
        _print_sum(rule)
        print("\nAt column weight 3, it is this table:")
    described, messages = _described(rule), range(-rule.s, rule.s + 1)
    rows = zip(messages, rule.table, described["plane_partition"], strict=True)
    print_table(
        ("Phi(-C)", *map(str, messages), "   boxes", *map(str, messages)),
        [(f"{m:7}", *entries, m, *heights) for m, entries, heights in rows],
    )
    if isinstance(rule, SumRule):
        return
    fields = {
        "decision weights": f"L = {listed(rule.weights)}; C = {rule.channel_weight}",
        "class A": described["class_a"],
        "linear-threshold": described["linear"],
    }
    if form := described["linear_form"]:
        levels, thresholds = listed(form["levels"]), listed(form["thresholds"])
        fields["closed form"] = f"L = {levels}; T = {thresholds}; C = {form['channel']}"
    print()
    print_fields(fields)


def _print_sum(rule: "SumRule") -> None:
    print(rule)
    print("\nA variable adds the worth of its other inputs to +C for a received 0, or to -C")
    print("for a 1. It sends the sign of the sum, at the level that its size reaches.\n")
    steps = (0, *rule.thresholds)
    spans = [_span(low, high - 1) if low < high else "none" for low, high in pairwise(steps)]
    rows = zip(range(rule.s + 1), (0, *rule.weights), [*spans, f"{steps[-1]} or more"], strict=True)
    print_table(("level", "worth", "size of the sum"), rows)


def _span(low: int, high: int) -> str:
    return str(low) if low == high else f"{low} to {high}"
