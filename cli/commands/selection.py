"""Commands that compare rules, and search for them, by the FAID paper's method."""

import shlex
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ...base.output import write_file, write_files
from ...base.threads import check_jobs
from ...design.rules.domination import CostFunction, domination
from ...design.rules.ranking import Trial, retest
from ...design.rules.references import derive_references
from ...design.rules.selection import Candidate, default_cost, judge, rank_selection, select_rules
from ...golden import FaidError, InputError, load_rules
from ...golden.rule_files import format_rules
from ...sim.results.counts import Counts
from ...sim.results.statistics import binomial_interval
from ..support import flags, kinds
from ..support.display import print_fields, print_json, print_table, print_warnings, show_progress
from ..support.flags import as_typed, option, output_option
from ..support.options import CodeFileOptions
from ..support.outputs import Output, check_outputs
from .trapping import TrappingOptions, one_rule

Levels = Annotated[int, option("3|5|7", "Message levels.")]
Samples = Annotated[int, option("N", "Rules drawn uniformly; all of them, if there are no more.")]


@dataclass(kw_only=True)
class CostOptions(TrappingOptions):
    good: Annotated[str | None, option("RULE", "Your own good rules.")] = None
    bad: Annotated[str | None, option("RULE", "Your own bad rules.")] = None

    def cost(self, levels: int) -> CostFunction:
        return default_cost(
            levels,
            good=None if self.good is None else load_rules(self.good),
            bad=None if self.bad is None else load_rules(self.bad),
            trapping_sets=self.topologies(),
            iterations=self.iterations,
        )


@dataclass(kw_only=True)
class TrialOptions(CodeFileOptions):
    decoder_iterations: Annotated[int, option("N", "Iteration limit in the simulation.")] = 100
    errors: Annotated[int, option("E", "Simulate a rule until so many errors.")] = 100
    frames: Annotated[int, option("F", "Or until so many frames.")] = 2_000_000

    def trial(self, code: str, alpha: float | None = None) -> Trial:
        return Trial(
            code=self.read(code),
            alpha=alpha,
            iterations=self.decoder_iterations,
            errors=self.errors,
            frames=self.frames,
        )


def dominate(
    rule: flags.RuleName,
    rival: Annotated[str, Argument(metavar="OTHER", help="The rule or rules to compare it with.")],
    options: TrappingOptions,
    as_json: flags.Json = False,
) -> None:
    """Find whether a rule dominates others, and how strongly.

    This theory is for column weight 3, where a sum rule acts as a table.

    All the trapping sets must have the same B. The paper leaves open how their checks of degree one
    are paired, and faid pairs them in the order of faid rule ncnv.
    """
    mine, chosen, iterations = one_rule(rule), options.topologies(), options.iterations
    results = [domination(mine, each, chosen, iterations=iterations) for each in load_rules(rival)]
    rows = [vars(r) | {"strength": r.strength, "dominates": r.strength >= 0} for r in results]
    if as_json:
        print_json({"rivals": rows})
    else:
        print_table(("rival", *rows[0]), [(i, *row.values()) for i, row in enumerate(rows, 1)])


def cost(rule: flags.RuleName, options: CostOptions, as_json: flags.Json = False) -> None:
    """Score rules against the good and the bad ones.

    This theory is for column weight 3, where a sum rule acts as a table.
    """
    rules = load_rules(rule)
    function = options.cost(rules[0].levels)
    rows = [_candidate_fields(judge(each, function)) for each in rules]
    if as_json:
        print_json({"rules": rows})
    else:
        _print_numbered(rows)


def select(
    *,
    output: Annotated[Path, output_option("FILE", "The rule file to write.")] = Path(
        "selected.rules"
    ),
    levels: Levels = 7,
    options: CostOptions,
    tau: Annotated[int, option("T", "The least cost that is accepted.")] = 0,
    samples: Samples = 100_000,
    steps: Annotated[int, option("N", "Rounds of scoring the best's neighbours.")] = 0,
    count: Annotated[int, option("N", "Candidates, taken by cost.")] = 20,
    keep: Annotated[int | None, option("N", "Write only the first N.", "all")] = None,
    code: Annotated[str | None, option("CODE", "Rank them by simulation on this code.")] = None,
    alpha: Annotated[
        float | None, option("A", "Crossover probability.", "faid7's FER is 1e-4")
    ] = None,
    simulation: TrialOptions,
    seed: flags.Seed = 1,
    jobs: flags.Jobs = None,
    force: flags.Force = False,
    as_json: flags.Json = False,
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
    if keep is not None and keep < 1:
        raise InputError(f"--keep is {keep}; give 1 or more")
    if code is None and (alpha is not None or simulation != TrialOptions()):
        raise InputError("nothing is simulated without a code; add --code")
    check_jobs(jobs)
    check_outputs(Output(output, kinds.RULES), reads=[code, options.good, options.bad], force=force)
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
        print_fields(fields)
        if not warnings:
            print(f"\n{verdict}")
    print_warnings(warnings)


def references(
    *,
    codes: Annotated[
        list[str], Option("--code", metavar="CODE", help="A code to simulate. Give two or more.")
    ],
    good: Annotated[Path, option("FILE", "Where the good rules go.")],
    bad: Annotated[Path, option("FILE", "Where the bad rules go.")],
    levels: Levels = 7,
    samples: Samples = 5000,
    finalists: Annotated[int, option("N", "Rules simulated on every code.")] = 80,
    size: Annotated[int, option("N", "Rules in each set.")] = 8,
    simulation: TrialOptions,
    seed: flags.Seed = 1,
    jobs: flags.Jobs = None,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Derive good and bad rules for select, by simulation on several codes.

    The search is among tables, which need a code of column weight 3.

    Uniform samples are screened on the shortest code, and the finalists run on every code, where
    each FER is divided by the least. The good rules are those whose worst ratio is least. Of the
    others that are in the best third on some code, the bad rules are those whose worst ratio is
    greatest.
    """
    outputs = Output(good, kinds.RULES), Output(bad, kinds.RULES)
    check_outputs(*outputs, reads=codes, force=force)
    trials = [simulation.trial(code) for code in codes]
    sizes = {"levels": levels, "samples": samples, "finalists": finalists, "size": size}
    with show_progress() as progress:
        found = derive_references(trials, **sizes, seed=seed, jobs=jobs, progress=progress)

    command = ["faid rule references", *(f"--code {shlex.quote(code)}" for code in codes)]
    command += [as_typed(**sizes, **simulation.given(), seed=seed)]
    columns = [f"{t.code.name} at {a}" for t, a in zip(trials, found.alphas, strict=True)]
    sets, files = {"good": found.good, "bad": found.bad}, {}
    for path, (kind, members) in zip((good, bad), sets.items(), strict=True):
        lines = [f"The {kind} rules of: {' '.join(command)}"]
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


def _candidate_fields(candidate: Candidate) -> dict[str, Any]:
    fields = {key: vars(candidate)[key] for key in ("cost", "dominates_good", "dominated_by_bad")}
    return fields | (_count_fields(candidate.counts) if candidate.counts else {})


def _count_fields(counts: Counts) -> dict[str, Any]:
    low, high = binomial_interval(counts.errors, counts.frames)
    fer = counts.errors / counts.frames
    return {"frames": counts.frames, "errors": counts.errors, "fer": fer, "low": low, "high": high}


def _print_numbered(rows: list[dict[str, Any]]) -> None:
    def cell(value: Any) -> Any:
        return f"{value:.2e}" if isinstance(value, float) else value

    print_table(
        ("rule", *(key.replace("_", " ") for key in rows[0])),
        [
            (row.get("rule", number), *(cell(row.get(key)) for key in rows[0]))
            for number, row in enumerate(rows, start=1)
        ],
    )
