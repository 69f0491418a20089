"""Commands that search for rules by the paper's method."""

import shlex
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option, Typer

from ..support import kinds
from ..support.display import format_value, print_fields, print_json, print_table, show_progress
from ..support.options import (
    CodeFileOptions,
    Force,
    Jobs,
    Json,
    Seed,
    files_among,
    with_option_groups,
)
from ..support.outputs import Output, check_outputs
from ..support.rule_options import RuleName, TrappingOptions

if TYPE_CHECKING:
    from ...design.rules.domination import CostFunction
    from ...design.rules.ranking import Trial
    from ...design.rules.selection import Candidate
    from ...sim.results.counts import Counts

app = Typer()

Levels = Annotated[int, Option(metavar="3|5|7", help="Message levels.")]
Samples = Annotated[
    int, Option(metavar="N", help="Rules drawn uniformly; all of them, if there are no more.")
]


@dataclass(kw_only=True)
class CostOptions(TrappingOptions):
    good: Annotated[str | None, Option(metavar="RULE", help="Your own good rules.")] = None
    bad: Annotated[str | None, Option(metavar="RULE", help="Your own bad rules.")] = None

    def cost(self, levels: int) -> "CostFunction":
        from ...design.rules.selection import default_cost
        from ...golden import load_rules

        return default_cost(
            levels,
            good=None if self.good is None else load_rules(self.good),
            bad=None if self.bad is None else load_rules(self.bad),
            trapping_sets=self.topologies(),
            iterations=self.iterations,
        )


@dataclass(kw_only=True)
class TrialOptions(CodeFileOptions):
    decoder_iterations: Annotated[
        int, Option(metavar="N", help="Iteration limit in the simulation.")
    ] = 100
    errors: Annotated[int, Option(metavar="E", help="Simulate a rule until so many errors.")] = 100
    frames: Annotated[int, Option(metavar="F", help="Or until so many frames.")] = 2_000_000

    def trial(self, code: str, alpha: float | None = None) -> "Trial":
        from ...design.rules.ranking import Trial

        return Trial(
            code=self.read(code),
            alpha=alpha,
            iterations=self.decoder_iterations,
            errors=self.errors,
            frames=self.frames,
        )


@app.command("cost")
@with_option_groups
def show_cost(rule: RuleName, options: CostOptions, as_json: Json = False) -> None:
    """Score rules against the good and the bad ones.

    This theory is for column weight 3, where a sum rule acts as a table.
    """
    from ...design.rules.selection import judge
    from ...golden import load_rules

    rules = load_rules(rule)
    cost = options.cost(rules[0].levels)
    rows = [_candidate_fields(judge(each, cost)) for each in rules]
    if as_json:
        print_json({"rules": rows})
    else:
        _print_numbered(rows)


@app.command()
@with_option_groups
def select(
    *,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The rule file to write.")
    ] = Path("selected.rules"),
    levels: Levels = 7,
    options: CostOptions,
    tau: Annotated[int, Option(metavar="T", help="The least cost that is accepted.")] = 0,
    samples: Samples = 100_000,
    steps: Annotated[int, Option(metavar="N", help="Rounds of scoring the best's neighbours.")] = 0,
    count: Annotated[int, Option(metavar="N", help="Candidates, taken by cost.")] = 20,
    keep: Annotated[
        int | None, Option(metavar="N", help="Write only the first N.  [default: all]")
    ] = None,
    code: Annotated[
        str | None, Option("--code", metavar="CODE", help="Rank them by simulation on this code.")
    ] = None,
    alpha: Annotated[
        float | None,
        Option(metavar="A", help="Crossover probability.  [default: faid7's FER is 1e-4]"),
    ] = None,
    simulation: TrialOptions,
    seed: Seed = 1,
    jobs: Jobs = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Select candidate rules by the paper's method, and write them, best first.

    The search is among tables, which need a code of column weight 3. It exits with 1 if no rule is
    accepted.

    The first rule then meets faid7, or faid5 if it has fewer levels, on new frames of --code or
    else of tanner-155. The command warns unless the rule's interval lies wholly below that of the
    paper's rule.

    JSON keys: `scored`, `accepted`, `tau`, `alpha`, `seed`, `written`, `file`, `candidates`,
    `baseline`, `retest` and `warnings`.
    """
    from ...base.output import write_file
    from ...base.threads import check_jobs
    from ...design.rules.ranking import retest
    from ...design.rules.selection import rank_selection, select_rules
    from ...golden import FaidError, InputError
    from ...golden.rule_files import format_rules

    if keep is not None and keep < 1:
        raise InputError(f"--keep is {keep}; give 1 or more")
    if code is None and (alpha is not None or simulation != TrialOptions()):
        raise InputError("nothing is simulated without a code; add --code")
    check_jobs(jobs)
    reads = files_among(code, options.good, options.bad)
    check_outputs(Output(output, kinds.RULES), reads=reads, force=force)
    trial = None if code is None else simulation.trial(code, alpha)
    cost = options.cost(levels)
    with show_progress() as progress:
        found = select_rules(
            cost, tau=tau, count=count, samples=samples, steps=steps, seed=seed, progress=progress
        )
        if trial is not None:
            found = rank_selection(found, trial, seed=seed, jobs=jobs, progress=progress)
        if not found.candidates:
            raise FaidError(f"no rule's cost reaches {tau}; give --tau {found.best_cost} or less")
        test = replace(trial or simulation.trial("tanner-155"), alpha=found.alpha)
        verdict = retest(found.candidates[0].rule, test, seed, jobs, progress)

    kept = found.candidates[:keep]
    order = "cost" if trial is None else f"FER on {trial.code.name} at alpha {found.alpha}"
    comment = f"From faid rule select with seed {seed}, in order of {order}.\n{verdict}"
    warnings = [] if verdict.outcome == "better" else [str(verdict)]
    write_file(output, format_rules([candidate.rule for candidate in kept], comment=comment))

    fields = {"scored": found.scored, "accepted": found.accepted, "tau": tau, "seed": seed}
    fields |= {"alpha": found.alpha, "written": len(kept), "file": str(output)}
    rows = [_candidate_fields(candidate) for candidate in found.candidates]
    baseline = found.baseline and {"rule": verdict.rival, **_count_fields(found.baseline)}
    if as_json:
        tables = (candidate.rule.table for candidate in found.candidates)
        rows = [row | {"table": table} for row, table in zip(rows, tables, strict=True)]
        counts = {key: _count_fields(vars(verdict)[key]) for key in ("counts", "baseline")}
        fields |= {"retest": vars(verdict) | counts, "warnings": warnings}
        print_json(fields | {"candidates": rows, "baseline": baseline})
    else:
        _print_numbered([*rows, baseline] if baseline else rows)
        print()
        print_fields(fields | {"seed": str(seed)})
        if not warnings:
            print(f"\n{verdict}")
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


@app.command()
@with_option_groups
def references(
    *,
    codes: Annotated[
        list[str], Option("--code", metavar="CODE", help="A code to simulate. Give two or more.")
    ],
    good: Annotated[Path, Option(metavar="FILE", help="Where the good rules go.")],
    bad: Annotated[Path, Option(metavar="FILE", help="Where the bad rules go.")],
    levels: Levels = 7,
    samples: Samples = 5000,
    finalists: Annotated[int, Option(metavar="N", help="Rules simulated on every code.")] = 80,
    size: Annotated[int, Option(metavar="N", help="Rules in each set.")] = 8,
    simulation: TrialOptions,
    seed: Seed = 1,
    jobs: Jobs = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Derive good and bad rules for select, by simulation on several codes.

    The search is among tables, which need a code of column weight 3.

    Uniform samples are screened on the shortest code, and the finalists run on every code, where
    each FER is divided by the least. The good rules are those whose worst ratio is least. Of the
    others that are in the best third on some code, the bad rules are those whose worst ratio is
    greatest.
    """
    from ...base.output import write_files
    from ...design.rules.references import derive_references
    from ...golden.rule_files import format_rules

    outputs = Output(good, kinds.RULES), Output(bad, kinds.RULES)
    check_outputs(*outputs, reads=files_among(*codes), force=force)
    trials = [simulation.trial(code) for code in codes]
    sizes = {"levels": levels, "samples": samples, "finalists": finalists, "size": size}
    with show_progress() as progress:
        found = derive_references(trials, **sizes, seed=seed, jobs=jobs, progress=progress)

    command = ["faid rule references", *(f"--code {shlex.quote(code)}" for code in codes)]
    command += [*(f"--{key} {n}" for key, n in sizes.items()), simulation.as_typed()]
    columns = [f"{t.code.name} at {a}" for t, a in zip(trials, found.alphas, strict=True)]
    sets, files = {"good": found.good, "bad": found.bad}, {}
    for path, (kind, members) in zip((good, bad), sets.items(), strict=True):
        lines = [f"The {kind} rules of: {' '.join(command)} --seed {seed}"]
        lines += [f"Each one's FER over the least of any finalist, on {', '.join(columns)}:"]
        lines += ["  " + "  ".join(f"{ratio:7.1f}" for ratio in m.ratios) for m in members]
        files[path] = format_rules([member.rule for member in members], comment="\n".join(lines))
    write_files(files)

    if as_json:
        described = {
            kind: [{"table": member.rule.table, "ratios": member.ratios} for member in members]
            for kind, members in sets.items()
        }
        print_json(described | {"alphas": found.alphas, "seed": seed})
    else:
        print(f"FER over the least of any finalist, with seed {seed}:")
        rows = [(kind, *member.ratios) for kind, members in sets.items() for member in members]
        print_table(("set", *columns), rows)


def _candidate_fields(candidate: "Candidate") -> dict[str, Any]:
    fields = {key: vars(candidate)[key] for key in ("cost", "dominates_good", "dominated_by_bad")}
    return fields | (_count_fields(candidate.counts) if candidate.counts else {})


def _count_fields(counts: "Counts") -> dict[str, Any]:
    from ...sim.results.statistics import binomial_interval

    low, high = binomial_interval(counts.errors, counts.frames)
    fer = counts.errors / counts.frames
    return {"frames": counts.frames, "errors": counts.errors, "fer": fer, "low": low, "high": high}


def _print_numbered(rows: list[dict[str, Any]]) -> None:
    def cell(value: Any) -> str:
        return f"{value:.2e}" if isinstance(value, float) else format_value(value)

    print_table(
        ("rule", *(key.replace("_", " ") for key in rows[0])),
        [
            (row.get("rule", number), *(cell(row.get(key)) for key in rows[0]))
            for number, row in enumerate(rows, start=1)
        ],
    )
