"""The command that tunes a set of rules to a code."""

import contextlib
import dataclasses
from typing import Annotated, Any

from typer import Option

from ...base.output import holds_data, is_stream, write_file
from ...design import tuning
from ...design.tuning import Tuning
from ...gen.core import ARCHITECTURES, CoreConfig
from ...gen.synth.estimate import estimate_size
from ...gen.synth.targets import TARGETS
from ...golden import DecoderSpec, InputError
from ...golden.rule_files import format_rules
from ..support import flags, kinds
from ..support.display import print_fields, print_json, print_table, print_warnings, show_progress
from ..support.flags import as_typed, chosen_alphas, option
from ..support.interrupts import reporting
from ..support.options import CodeOptions
from ..support.outputs import Output, check_outputs
from ..support.rate_tables import as_dicts, rate_and_interval


@dataclasses.dataclass(kw_only=True)
class TuneOptions:
    """The options that go straight to `tuning.tune`."""

    soft_bits: flags.SoftBits = None
    rules: Annotated[int, option("R", "The most rules in the set, up to 32.")] = 4
    iterations: Annotated[int, option("N", "Iterations of the whole set, shared equally.")] = 200
    shared_adders: Annotated[
        bool, Option("--shared-adders", help="Keep one L and T in all rules, for a small core.")
    ] = False
    minutes: Annotated[
        float, option("T", "CPU time over all workers, the final test included.")
    ] = 10
    rounds: Annotated[int | None, option("N", "Search for just N rounds, as a former run did.")] = (
        None
    )
    seed: flags.Seed = 1
    checkpoint: flags.Checkpoint = None
    jobs: flags.Jobs = None
    scheduler: flags.Scheduler = None


def tune(
    options: CodeOptions,
    output: flags.BestSoFar,
    alpha: Annotated[
        str | None, option("A,B", "Up to 16 alphas to aim at.", "waterfall and floor")
    ] = None,
    ebn0: flags.Ebn0 = None,
    *,
    search: TuneOptions,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Search for a set of rules that suits a code, and test it against the rivals.

    It writes the better of that set and the built-in one. If some alpha is left without a figure,
    the built-in set wins only where the tuned one is far worse at all the others. The exit status
    is 0 either way.

    With --soft-bits it lowers the FER of soft reads, and gives each rule a C for hard ones.

    A stopped run leaves its best so far. With a checkpoint, the same command goes on from the last
    round, and a finished search goes on if you raise --minutes, which counts the earlier runs too.

    JSON keys: `rules` (how many), `iterations` (the limit of each), `written` (tuned, or a built-in
    name), `better`, `verdict`, `warnings`, `alphas`, `points`, `cells`, `rounds`, `seconds` (of the
    search), `seed` and `file`.
    """
    code, is_aimed = options.load_code(), (alpha, ebn0) != (None, None)
    alphas = chosen_alphas(alpha, ebn0, options.load_code) if is_aimed else []
    outputs = Output(output, kinds.RULES), Output(search.checkpoint, kinds.TUNING_CHECKPOINT)
    check_outputs(*outputs, reads=options.files(), force=force)
    written: list[Tuning] = []

    def save(best: Tuning) -> None:
        again = as_typed(
            **options.given(),
            soft_bits=search.soft_bits or None,
            alpha=",".join(map(str, best.alphas)) or None,
            rules=search.rules,
            iterations=search.iterations,
            shared_adders=search.shared_adders or None,
            rounds=best.rounds or None,
            seed=search.seed,
        )
        spec, comment = best.spec, f"{best.verdict}\nFrom: faid rule tune {again}"
        write_file(output, format_rules(spec.rules, comment=comment, iterations=spec.iterations))

    def keep(best: Tuning) -> None:
        # Until a round has ended, an earlier run's rules are worth more than these.
        if best.rounds or not holds_data(output):
            written[:] = [best]
            if not is_stream(output):  # which cannot be written over
                save(best)

    def report(**notes: bool) -> None:
        save(best := written[0])
        fields = {"file": str(output), "written": best.name, "rules": len(best.spec.rules)}
        fields |= {"iterations": best.spec.iterations, "rounds": best.rounds, "seed": search.seed}
        warnings = [] if best.is_better else [best.verdict]
        if as_json:
            cells = _cells(best, options.payload)
            fields |= {"alphas": best.alphas, "points": as_dicts(best.figures)}
            fields |= {"cells": cells, "better": best.is_better, "verdict": best.verdict}
            print_json(fields | {"seconds": best.seconds, "warnings": warnings, **notes})
        else:
            _print_report(best, options.payload, fields | notes)
        print_warnings(warnings)

    settings: dict[str, Any] = vars(search) | {"soft_bits": search.soft_bits or 0}
    with reporting(written, report), show_progress() as progress:
        written[:] = [tuning.tune(code, alphas, **settings, progress=progress, on_best=keep)]


def _cells(best: Tuning, payload: int | None) -> list[dict[str, Any]]:
    def row(name: str, searched: DecoderSpec) -> dict[str, Any]:
        # Only a spec that knows its payload lets the folded core use the whole code's circulants.
        spec = dataclasses.replace(searched, payload=payload)
        cores = {}
        for arch in ARCHITECTURES:
            with contextlib.suppress(InputError):  # an architecture may not suit the code
                cores[arch] = CoreConfig(spec=spec, arch=arch)
        sizes = {arch: estimate_size(core, family).logic_cells for arch, core in cores.items()}
        return {"decoder": name, **sizes, "parallelism": cores["folded"].lanes}

    family = TARGETS["ecp5-85k"].family
    return [row(name, spec) for name, spec in best.tested.items()]


def _print_report(best: Tuning, payload: int | None, fields: dict[str, Any]) -> None:
    if best.figures:
        rows = [
            (f.alpha, f.decoder, *rate_and_interval(f), f.method, f"{f.mean_iterations:.2f}")
            for f in sorted(best.figures, key=lambda figure: -figure.alpha)
        ]
        heads = "alpha", "decoder", "FER", "95 % interval", "method", "mean iterations"
        print_table(heads, rows, keys=2)
        print()
        cells = _cells(best, payload)
        columns = [key for key in cells[0] if key != "parallelism"]
        titles = {"decoder": "estimated ECP5 cells"}
        titles["folded"] = f"folded, P = {cells[0]['parallelism']}"
        header = [titles.get(key, key) for key in columns]
        print_table(header, ([row[key] for key in columns] for row in cells))
        print(f"\n{best.verdict}\n")
    print_fields(fields | {"iterations": f"{best.spec.iterations} for each rule"})
