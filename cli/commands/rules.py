"""Commands about rules: how many there are, and the properties of one."""

from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any

from ...design.auto.climb import Climber, best_rule
from ...design.rules.evolution import default_error_rate, threshold_of
from ...design.rules.partitions import count_rules, is_class_a, plane_partition
from ...golden import Code, InputError, SumRule, load_rules
from ...golden.analysis.degrees import Degrees
from ...golden.rule import AnyRule
from ...golden.words import check_soft_bits
from ..support import flags, kinds
from ..support.conventions import AUTO
from ..support.display import print_fields, print_json, print_notes, print_table
from ..support.flags import as_typed, option, output_option
from ..support.options import RateMatchingOptions
from ..support.outputs import Output, check_outputs


@dataclass(kw_only=True)
class OptionalCode(RateMatchingOptions):
    """The options that name a code, for commands that can do without one."""

    code: Annotated[str | None, option("CODE", "A built-in name or a file.")] = None

    def load(self) -> Code | None:
        if self.code is None and self.given():
            raise InputError(f"{as_typed(**self.given())} describes a matrix; give it with --code")
        return None if self.code is None else self.read(self.code)


def count(
    levels: Annotated[int, option("N", "Message levels, an odd number.")] = 7,
    as_json: flags.Json = False,
) -> None:
    """Count the class-A rules."""
    (print_json if as_json else print_fields)({"levels": levels, "count": count_rules(levels)})


def threshold(
    rule: flags.RuleName,
    code: OptionalCode,
    row_weight: Annotated[
        int | None, option("D", "Ones in each row of H, in place of --code.")
    ] = None,
    column_weight: Annotated[int | None, option("D", "Ones in each column of H.", "3")] = None,
    error_rate: Annotated[
        float | None,
        option(
            "BER",
            "The bit error rate to fall below.",
            "1e-15, or 1e-4 with columns of weight 1 or 2",
        ),
    ] = None,
    soft_bits: flags.SoftBits = None,
    as_json: flags.Json = False,
) -> None:
    """Find the density evolution threshold, on the BSC or the soft channel.

    The endless code is regular, or has the weights and the puncturing of --code. For a regular one,
    auto is one rule, chosen as for 32,768 bits. The error rate must fall below its goal within
    20,000 iterations. With columns of weight 1 and no puncturing the figure is pessimistic, because
    a random code puts two of them in one check.

    JSON keys: `thresholds`, one for each rule, and `threshold`, the greatest.
    """
    loaded, degrees = _ensemble(code, column_weight, row_weight)
    soft_bits = check_soft_bits(soft_bits or 0)
    if rule == AUTO and loaded is None:
        hard = best_rule(degrees).rule
        rules = [Climber(degrees, soft_bits=soft_bits).climb_soft(hard).rule if soft_bits else hard]
    else:
        rules = load_rules(rule, code=loaded, soft_bits=soft_bits)
    goal = default_error_rate(degrees) if error_rate is None else error_rate
    thresholds = [threshold_of(each, degrees, goal, soft_bits) for each in rules]
    columns, rows = ([weight for weight, _ in side] for side in (degrees.columns, degrees.rows))
    chosen = {AUTO: "; ".join(map(str, rules))} if rule == AUTO else {}
    if as_json:
        result = {
            "column_weight": columns[0] if len(columns) == 1 else None,
            "row_weight": rows[0] if len(rows) == 1 else None,
            "error_rate": goal,
            # Rules that are tried in turn succeed wherever one of them does.
            "threshold": max(thresholds),
            "thresholds": thresholds,
        }
        return print_json(result | chosen)
    shape = _span(columns[0], columns[-1]), _span(rows[0], rows[-1]), f"{goal:g}"
    print_table(
        ("rule", "column weight", "row weight", "error rate", "threshold"),
        [(number, *shape, f"{x:.5f}") for number, x in enumerate(thresholds, start=1)],
    )
    print_notes(chosen)


def _ensemble(
    code: OptionalCode, column_weight: int | None, row_weight: int | None
) -> tuple[Code | None, Degrees]:
    """Return the code, if one is given, and the degree distribution to evolve."""
    if code.code is not None and (column_weight, row_weight) != (None, None):
        raise InputError("--code already fixes --column-weight and --row-weight; leave them out")
    if (loaded := code.load()) is not None:
        return loaded, Degrees.of(loaded)
    if row_weight is None:
        raise InputError("a threshold depends on the code's weights; give --row-weight or --code")
    return None, Degrees.regular(3 if column_weight is None else column_weight, row_weight)


def show(
    rule: flags.RuleName,
    code: OptionalCode,
    output: Annotated[
        Path | None, output_option("IMAGE", "Draw a table's boxes, or a sum's steps.")
    ] = None,
    soft_bits: flags.SoftBits = None,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Show a rule's numbers, table, properties and plane partition.

    The rule auto needs --code, and has weights Y with --soft-bits.

    JSON keys: `rules`, each with `kind` (table or sum), `thresholds` (null for a table),
    `soft_weights`, `table`, `class_a`, `plane_partition`, `linear` and `linear_form`. The table of
    a sum rule is that of a hard read at column weight 3.
    """
    if (loaded := code.load()) is None and rule == AUTO:
        raise InputError(f"the rule {AUTO} is chosen for a code; name one with --code")
    soft_bits = check_soft_bits(soft_bits or 0)
    rules = load_rules(rule, code=loaded, soft_bits=soft_bits)
    for each in rules:
        each.check_input(soft_bits, bool(loaded and loaded.punctured))
    if output is not None:
        from ...design.rules.picture import draw_rules

        check_outputs(Output(output, kinds.IMAGE), reads=[rule, code.code], force=force)
        draw_rules(rules, output, title=Path(rule).name)
    if as_json:
        print_json({"rules": [_described(each) for each in rules]})
        return
    for number, each in enumerate(rules, start=1):
        if len(rules) > 1:
            print("\n" * (number > 1) + f"rule {number} of {len(rules)}")
        _PRINTERS[each.kind](each)


def _described(rule: AnyRule) -> dict[str, Any]:
    from ...design.rules.linear import linear_form

    form = linear_form(rule)
    return {
        "kind": rule.kind,
        "levels": rule.levels,
        "table": rule.table,
        "weights": rule.weights,
        "thresholds": rule.thresholds,
        "channel_weight": rule.channel_weight,
        "soft_weights": rule.soft_weights,
        "class_a": bool(is_class_a(rule.table)),
        "linear": form is not None,
        "linear_form": form and asdict(form),
        "plane_partition": plane_partition(rule).tolist(),
    }


def _print_entries(described: dict[str, Any]) -> None:
    """Print a rule's table beside its plane partition."""
    s = described["levels"] // 2
    messages = range(-s, s + 1)
    rows = zip(messages, described["table"], described["plane_partition"], strict=True)
    print_table(
        ("Phi(-C)", *map(str, messages), "   boxes", *map(str, messages)),
        [(f"{m:7}", *entries, m, *heights) for m, entries, heights in rows],
    )


def _print_table_rule(rule: AnyRule) -> None:
    def listed(numbers: tuple[int, ...]) -> str:
        return ", ".join(map(str, numbers))

    _print_entries(described := _described(rule))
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


def _print_sum_rule(rule: SumRule) -> None:
    print(rule)
    print("\nA variable adds the worth of its other inputs to +C for a received 0, or to -C")
    print("for a 1. It sends the sign of the sum, at the level that its size reaches.")
    if rule.soft_weights:
        print("In a soft read, the Y of the bit's reliability, from the weakest up, replaces C.")
    print()
    steps = (0, *rule.thresholds)
    spans = [_span(low, high - 1) if low < high else "none" for low, high in pairwise(steps)]
    rows = zip(range(rule.s + 1), (0, *rule.weights), [*spans, f"{steps[-1]} or more"], strict=True)
    print_table(("level", "worth", "size of the sum"), rows)
    print("\nAt column weight 3, it is this table:")
    _print_entries(_described(rule))


_PRINTERS = {"table": _print_table_rule, "sum": _print_sum_rule}


def _span(low: int, high: int) -> str:
    return str(low) if low == high else f"{low} to {high}"
