"""The command that searches for rules that cover each other's failures."""

from typing import Annotated

from typer import Exit

from ...base.output import write_file
from ...design import diversity
from ...design.rules.ranking import require_table_code
from ...golden.rule_files import format_rules
from ..support import kinds
from ..support.display import print_fields, print_json, show_progress
from ..support.flags import BestSoFar, Checkpoint, Force, Jobs, Json, MaxHours, Seed, option
from ..support.options import SpecOptions
from ..support.outputs import Output, check_outputs


def diversify(
    weight: Annotated[int, option("T", "Correct every pattern of up to T errors.")],
    options: SpecOptions,
    output: BestSoFar,
    max_rules: Annotated[int, option("R", "The most rules, --rule included.")] = 8,
    max_classes: Annotated[
        int | None,
        option(
            "K", "The most table positions that the rules may tell apart; 16 keeps a core small."
        ),
    ] = None,
    rounds: Annotated[int, option("N", "Rounds of search, of 100 tables each.")] = 200,
    seed: Seed = 1,
    checkpoint: Checkpoint = None,
    max_hours: MaxHours = 24,
    jobs: Jobs = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Add rules that correct what --rule misses. Exits with 1 if patterns remain.

    The search is among tables, which need a code of column weight 3. The rules of --rule stay first
    and unchanged, and may be sum rules. With a checkpoint, a second search need not collect their
    failures again.

    Two positions of the table are in one class if every rule has the same entry at both. The search
    breeds tables for the hardest patterns only without --max-classes, and with at most 65,536
    failing orbits.

    JSON keys: `rules`, `iterations` (in all), `classes`, `failures` and `failing_orbits` (of
    --rule), `remaining`, `remaining_orbits`, `seed` and `file`.
    """
    require_table_code(options.load_code())
    outputs = Output(output, kinds.RULES), Output(checkpoint, kinds.CHECKPOINT)
    check_outputs(*outputs, reads=options.files(), force=force)
    spec = options.spec()

    def save(found: diversity.Diversity) -> None:
        missed = f"all but {found.remaining:,} of the" if found.remaining else "all"
        comment = (
            f"Found by faid rule diversify, seed {seed}. Tried in turn with the limit below,\n"
            f"these rules correct {missed} patterns of up to {weight} errors on {spec.code.name}."
        )
        write_file(output, format_rules(found.rules, comment=comment, iterations=spec.iterations))

    with show_progress() as progress:
        found = diversity.diversify(
            spec,
            weight,
            max_rules=max_rules,
            max_classes=max_classes,
            rounds=rounds,
            seed=seed,
            checkpoint=checkpoint,
            max_hours=max_hours,
            jobs=jobs,
            progress=progress,
            on_best=save,
        )
    save(found)

    total = len(found.rules) * spec.iterations
    report = vars(found) | {"rules": len(found.rules), "iterations": total}
    report |= {"seed": seed, "file": str(output)}
    if as_json:
        print_json(report)
    else:
        print_fields({key.replace("_", " "): value for key, value in report.items()})
    if found.remaining:
        raise Exit(1)
