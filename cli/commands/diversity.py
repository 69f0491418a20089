"""The command that searches for rules that cover each other's failures."""

from dataclasses import dataclass
from typing import Annotated

from typer import Exit

from ...base.output import write_file
from ...design import diversity
from ...design.rules.ranking import require_table_code
from ...golden.rule_files import format_rules
from ..support import flags, kinds
from ..support.display import print_result, show_progress
from ..support.flags import option
from ..support.options import SpecOptions
from ..support.outputs import Output, check_outputs


@dataclass(kw_only=True)
class DiversifyOptions:
    """The options that go straight to `diversity.diversify`."""

    max_rules: Annotated[int, option("R", "The most rules, --rule included.")] = 8
    max_classes: Annotated[
        int | None,
        option(
            "K", "The most table positions that the rules may tell apart; 16 keeps a core small."
        ),
    ] = None
    rounds: Annotated[int, option("N", "Rounds of search, of 100 tables each.")] = 200
    seed: flags.Seed = 1
    checkpoint: flags.Checkpoint = None
    max_hours: flags.MaxHours = 24
    jobs: flags.Jobs = None


def diversify(
    weight: Annotated[int, option("T", "Correct every pattern of up to T errors.")],
    options: SpecOptions,
    output: flags.BestSoFar,
    search: DiversifyOptions,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Add rules that correct what --rule misses. Exits with 1 if patterns remain.

    The search is among tables, which need hard reads of an unpunctured code of column weight 3. The
    rules of --rule stay first and unchanged, and may be sum rules. With a checkpoint, a second
    search need not collect their failures again.

    Two positions of the table are in one class if every rule has the same entry at both. The search
    breeds tables for the hardest patterns only without --max-classes, and with at most 65,536
    failing orbits.

    JSON keys: `rules`, `iterations` (in all), `classes`, `failures` and `failing_orbits` (of
    --rule), `remaining`, `remaining_orbits`, `seed` and `file`.
    """
    require_table_code(options.load_code(), options.soft_bits or 0)
    outputs = Output(output, kinds.RULES), Output(search.checkpoint, kinds.CHECKPOINT)
    check_outputs(*outputs, reads=options.files(), force=force)
    spec, seed = options.spec(), search.seed

    def save(found: diversity.Diversity) -> None:
        missed = f"all but {found.remaining:,} of the" if found.remaining else "all"
        comment = (
            f"Found by faid rule diversify, seed {seed}. Tried in turn with the limit below,\n"
            f"these rules correct {missed} patterns of up to {weight} errors on {spec.code.name}."
        )
        write_file(output, format_rules(found.rules, comment=comment, iterations=spec.iterations))

    with show_progress() as progress:
        found = diversity.diversify(spec, weight, **vars(search), progress=progress, on_best=save)
    save(found)

    total = len(found.rules) * spec.iterations
    report = vars(found) | {"rules": len(found.rules), "iterations": total}
    report |= {"seed": seed, "file": str(output)}
    print_result(report, {key.replace("_", " "): value for key, value in report.items()}, as_json)
    if found.remaining:
        raise Exit(1)
