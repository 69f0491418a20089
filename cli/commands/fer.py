"""The command that counts frame errors by Monte Carlo."""

from functools import partial
from typing import Annotated

from ...sim.fer import Limits, Task, measure
from ...sim.points import Point
from ...sim.results.rows import ResultsFile
from ..support import flags, kinds
from ..support.design_options import StoredCodeOptions
from ..support.display import print_json, print_notes
from ..support.flags import chosen_alphas, option
from ..support.outputs import Output
from ..support.rate_options import Decoders, RateOptions
from ..support.rate_tables import as_dicts, print_points


def fer(
    options: StoredCodeOptions,
    alpha: flags.Alphas = None,
    ebn0: flags.Ebn0 = None,
    decoder: Decoders = None,
    iterations: flags.Iterations = None,
    errors: flags.Errors = None,
    frames: flags.Frames = None,
    seconds: Annotated[float | None, option("T", "Stop at this CPU time.")] = None,
    save: flags.SavedCounts = None,
    *,
    run: RateOptions,
) -> None:
    """Measure frame error rates by Monte Carlo.

    Each point stops at the first limit that it reaches; with none given, at 100 errors. The limits
    include the counts already saved. --frames is exact, and the others are tested after each block
    of frames. With --design, that core's decoder runs first, and then any --decoder on its code.

    JSON keys: `points`, each with `decoder`, `alpha`, `code`, `max_iterations`, `source`,
    `sum_rules`, `soft_bits` and `curve` as in the results file; `frames`, `errors`, `undetected`
    and `fer`; its interval `low` and `high`; `message_fer`, the share of frames with a wrong
    message bit, and `uber`, the FER over the number of message bits, each null if it is not known;
    `ber`, over all N bits, punctured ones too; `mean_iterations`; and `seconds`. With --failures,
    `trapping_sets` counts the saved words for each a,b.
    """
    alphas = dict.fromkeys(chosen_alphas(alpha, ebn0, options.load_code))
    limits = Limits(errors=errors, frames=frames, seconds=seconds)
    decoders = run.load_decoders(options, decoder, iterations, Output(save, kinds.RESULTS))
    tasks = [
        Task(decoder=decoder, name=name, alpha=alpha, seed=run.seed, engine=run.engine)
        for name, decoder in decoders.items()
        for alpha in alphas
    ]
    kept = run.failure_file(options)
    results = None if save is None else ResultsFile(save)

    def report(points: list[Point], **notes: int) -> None:
        censuses = (kept.census(task) if kept else {} for task in tasks[: len(points)])
        sets = [{f"{a},{b}": count for (a, b), count in each.items()} for each in censuses]
        if run.as_json:
            pairs = zip(as_dicts(points), sets, strict=True)
            listed = [point | {"trapping_sets": found} if kept else point for point, found in pairs]
            print_json({"points": listed, **notes})
            return
        print_points(points)
        for point, found in zip(points, sets, strict=True):
            if found:
                census = ", ".join(f"({name}) {count}" for name, count in found.items())
                print(f"trapping sets of {point.decoder} at {point.alpha:g}: {census}")
        print_notes(notes)

    run.execute(partial(measure, tasks, limits, save=results, failures=kept), report)
