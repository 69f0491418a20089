"""The command that tries every error pattern of a weight."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from ...base.output import write_files
from ...golden import Code, DecoderSpec, InputError
from ...golden.words import format_word
from ...sim import guarantee as proof
from ...sim.decoders import engine_for
from ...sim.fer import load_decoder
from ...sim.guarantee import FerBounds, Guarantee
from ...sim.guarantee.bounds import check_sampling
from ...sim.guarantee.trial import check_plain
from ...sim.kernels.patterns import to_words
from ...sim.results.labels import spell_sum_rules
from ...sim.rivals import Rival
from ..support import flags, kinds
from ..support.design_options import StoredSpecOptions
from ..support.display import format_value, print_json, print_notes, print_table, show_progress
from ..support.flags import option, parse_alphas
from ..support.interrupts import reporting
from ..support.outputs import Output, check_outputs


def guarantee(
    weight: Annotated[int, option("T", "The number of errors.")],
    options: StoredSpecOptions,
    decoder: Annotated[str | None, option("RULE|RIVAL", "In place of --rule.")] = None,
    alpha: Annotated[float | None, option("A", "The channel BP is set for.")] = None,
    up_to: Annotated[bool, Option("--up-to", help="Try every lower weight too.")] = False,
    fer_at: Annotated[
        str | None, option("A,B", "Bound the FER at these alphas; implies --up-to.")
    ] = None,
    samples: Annotated[
        int, option("N", "For --fer-at: the most patterns of each higher weight.")
    ] = 20_000_000,
    seed: flags.Seed = 1,
    save_failures: Annotated[
        Path | None, option("WORDS", "Save a pattern of each failing orbit.")
    ] = None,
    keep: Annotated[int, option("N", "The most failures saved a weight.")] = 100_000,
    save_slowest: Annotated[
        Path | None, option("WORDS", "Save the 32 slowest patterns of each weight.")
    ] = None,
    checkpoint: flags.Checkpoint = None,
    max_hours: flags.MaxHours = 24,
    jobs: flags.Jobs = None,
    force: flags.Force = False,
    as_json: flags.Json = False,
) -> None:
    """Try every pattern of T errors. Exits with 1 if one is not corrected.

    It takes no soft or punctured input, so a --design with soft bits is tried on hard reads.

    For --fer-at, each higher weight is sampled to about 400 failures or to --samples patterns, and
    a separate pilot fixes the sample's size.

    JSON keys: `patterns`, `orbits`, `failures`, `failing_orbits`, `undetected`,
    `failures_after_rule` and `max_iterations`, which is the most that a corrected pattern took.
    `weights` has the same for each weight tried, `symmetries` is the order of the group, and a
    decoder with sum rules adds `sum_rules`. --fer-at adds `samples`, `seed` and `points`, each with
    `alpha`, `fer`, `low` and `high`.
    """
    alphas = None if fer_at is None else parse_alphas(fer_at)
    check_plain(options.load_code(), options.soft_bits or 0)
    words = kinds.words(options.load_code().sent_bits)
    outputs = Output(save_failures, words), Output(save_slowest, words)
    reads = [*options.files(), decoder]
    check_outputs(*outputs, Output(checkpoint, kinds.CHECKPOINT), reads=reads, force=force)
    chosen = engine_for(_load_decoder(options, decoder))
    if alphas:
        check_sampling(chosen, samples, seed)
    bounds = None
    results: list[Guarantee] = []

    def report(**notes: bool) -> None:
        order = len(chosen.symmetries(proof.symmetries(chosen.code)))
        rules = {"sum_rules": text} if (text := spell_sum_rules(chosen.decoder)) else {}
        (_print_json if as_json else _print_tables)(results, order, bounds, seed, **rules, **notes)

    with reporting(results, report), show_progress() as progress:
        settings = {
            "alpha": alpha,
            "keep_failures": keep if save_failures or checkpoint else 0,
            "checkpoint": checkpoint,
            "max_hours": max_hours,
            "jobs": jobs,
            "progress": progress,
        }
        if up_to or alphas:
            proof.guarantee_up_to(chosen, weight, on_weight=results.append, **settings)
        else:
            results.append(proof.guarantee(chosen, weight, **settings))
        _save(results, chosen.code, save_failures, save_slowest)
        if alphas:
            bounds = proof.fer_bounds(
                chosen, results, alphas, samples=samples, seed=seed, jobs=jobs, progress=progress
            )
    if any(result.failures for result in results):
        raise Exit(1)


def _load_decoder(options: StoredSpecOptions, name: str | None) -> DecoderSpec | Rival:
    if name is None:
        return replace(options.spec(), soft_bits=0)
    options.refuse_beside_design(decoder=name)
    if options.rule is not None:
        raise InputError("--decoder and --rule both name the decoder; give only one")
    return load_decoder(name, code=options.load_code(), iterations=options.iterations)


def _save(
    results: list[Guarantee], code: Code, failures: Path | None, slowest: Path | None
) -> None:
    def text(patterns: list[tuple[int, ...]]) -> str:
        words = code.as_sent(to_words(patterns, code.n))
        return "".join(format_word(word) + "\n" for word in words)

    contents = {
        failures: [pattern for result in results for pattern in result.failing],
        slowest: [pattern for result in results for _, pattern in result.slowest],
    }
    write_files({path: text(kept) for path, kept in contents.items() if path})


def _summary(result: Guarantee) -> dict[str, Any]:
    counts = {k: v for k, v in vars(result).items() if k not in ("failing", "slowest")}
    return counts | {"max_iterations": result.max_iterations}


def _print_json(
    results: list[Guarantee], order: int, bounds: FerBounds | None, seed: int, **notes: Any
) -> None:
    report = _summary(results[-1]) | {"symmetries": order, "weights": list(map(_summary, results))}
    if bounds:
        report |= {"seed": seed} | {k: list(map(vars, v)) for k, v in vars(bounds).items()}
    print_json(report | notes)


def _print_tables(
    results: list[Guarantee], order: int, bounds: FerBounds | None, seed: int, **notes: Any
) -> None:
    columns = "weight", "patterns", "orbits", "failures", "undetected", "max_iterations"
    rows = ([getattr(result, column) for column in columns] for result in results)
    print_table([column.replace("_", " ") for column in columns], rows)
    print(f"\nThe code's symmetries form a group of order {order:,}, verified against H.")
    for result in results:
        if len(left := result.failures_after_rule) > 1 and left[0]:
            counts = "; ".join(map(format_value, left))
            print(f"Weight {result.weight}, not corrected after each rule in turn: {counts}.")
    if bounds:
        print(f"\nSampled with seed {seed}; all bounds hold together with 95% confidence.\n")
        for table in (bounds.samples, bounds.points):
            if table:
                print_table(list(vars(table[0])), (list(vars(row).values()) for row in table))
                print()
        if any(point.fer is None for point in bounds.points):
            print("Where the bounds are too far apart, there is no estimate of the FER.")
            print("Raise --samples to narrow them, or measure with faid fer.")
    print_notes({name.replace("_", " "): note for name, note in notes.items()})
