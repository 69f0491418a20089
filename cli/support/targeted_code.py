"""Runs the search of `code build qc --alpha`, keeps its best code in the file, and reports."""

from dataclasses import asdict, replace
from typing import Any

from ...base.output import holds_data, is_stream
from ...design.codes.candidates import CandidateCode
from ...design.codes.target import Targeted, build_for_target
from .built_code import BuildOptions
from .display import print_table, print_warnings, show_progress
from .flags import as_typed
from .interrupts import reporting
from .ordered_code import as_built, report_ordered

# Each column of the table of candidates, with its key in the JSON.
_HEADS = {
    "column weight": "column_weight",
    "Z": "circulant",
    "seed": "seed",
    "girth": "girth",
    "words": "words",
    "rough FER": "rough_fer",
    "chosen": "chosen",
}


def search_and_report(options: BuildOptions, alpha: float, **asked: Any) -> None:
    """`asked` holds the other arguments of `build_for_target`."""
    output, found = options.output, list[Targeted]()
    has_earlier_code = holds_data(output)

    def save(best: CandidateCode) -> None:
        as_built(best.ordered, best.seed).write(output)

    def keep(result: Targeted) -> None:
        # Until a code has been judged, an earlier run's is worth more than this one.
        if result.best.words or not has_earlier_code:
            is_new = not found or found[0].best.shape != result.best.shape
            found[:] = [result]
            if is_new and not is_stream(output):  # which cannot be written over
                save(result.best)

    def report(**notes: bool) -> None:
        save(found[0].best)
        _report(found[0], alpha, options, notes)

    with reporting(found, report), show_progress() as progress:
        settings = {"seed": options.seed, "progress": progress, "on_best": keep}
        found[:] = [build_for_target(alpha=alpha, **asked, **settings)]


def _report(result: Targeted, alpha: float, options: BuildOptions, notes: dict[str, bool]) -> None:
    best, point, warnings = result.best, result.estimate, []
    if not best.words:
        warnings.append("no code was judged, so this is the first one; give it more --minutes")
    if point and point.warning:
        warnings.append(f"faid floor says: {point.warning}")
    ranked = sorted(result.candidates, key=lambda each: each.odds)
    candidates = [_as_row(each, chosen=each is best) for each in ranked]
    estimate = _estimate(result, options)
    if options.as_json:
        fields = {"candidates": candidates, "estimate": estimate, "warnings": warnings}
        fields |= {"seconds": round(result.seconds, 1)}
    else:
        _print_candidates(candidates)
        fields = _as_text(estimate) if estimate else {}
    ordered = replace(best.ordered, notes=result.notes)
    report_ordered(ordered, best.seed, options, alpha=alpha, **fields, **notes)
    print_warnings(warnings)


def _as_row(candidate: CandidateCode, *, chosen: bool) -> dict[str, Any]:
    ordered = candidate.ordered
    row = {"column_weight": ordered.column_weight, "circulant": ordered.circulant}
    row |= {"seed": candidate.seed, "girth": ordered.code.girth, "words": candidate.words}
    return row | {"rough_fer": candidate.rough_fer, "chosen": chosen}


def _print_candidates(rows: list[dict[str, Any]]) -> None:
    def cells(row: dict[str, Any]) -> list[Any]:
        fer, chosen = row["rough_fer"], "yes" if row["chosen"] else ""
        shown = row | {
            "seed": str(row["seed"]),
            "rough_fer": fer and f"{fer:.1e}",
            "chosen": chosen,
        }
        return [shown[key] for key in _HEADS.values()]

    print_table(list(_HEADS), map(cells, rows), keys=3)
    print()


def _estimate(result: Targeted, options: BuildOptions) -> dict[str, Any] | None:
    """Give the final estimate as a point of `faid floor`, with the command that repeats it."""
    if not (point := result.estimate):
        return None
    payload, seed = result.best.ordered.payload, result.estimate_seed
    again = as_typed(code=options.output, payload=payload, alpha=point.alpha, seed=seed)
    interval = {"uber_low": point.low / payload, "uber_high": point.high / payload}
    return asdict(point) | interval | {"seed": seed, "command": f"faid floor {again}"}


def _as_text(estimate: dict[str, Any]) -> dict[str, str]:
    def rate(*keys: str) -> str:
        figure, low, high = (estimate[key] for key in keys)
        span = f"{low:.2e} to {high:.2e}"
        return (
            f"unknown; bounds {span}" if figure is None else f"{figure:.2e}; 95 % interval {span}"
        )

    return {
        "estimated FER": rate("fer", "low", "high"),
        "estimated UBER": rate("uber", "uber_low", "uber_high"),
        "estimate again": estimate["command"],
    }
