"""The command that estimates error floors."""

from functools import partial
from pathlib import Path
from typing import Annotated

from ...sim.fer import Limits
from ...sim.floor import Estimate, FloorTask, estimate
from ...sim.floor.task import check_alphas
from ...sim.results.estimates_file import EstimatesFile
from ..support import flags, kinds
from ..support.design_options import StoredCodeOptions
from ..support.display import print_json, print_notes
from ..support.flags import chosen_alphas, option
from ..support.outputs import Output
from ..support.rate_options import Decoders, RateOptions
from ..support.rate_tables import as_dicts, print_causes, print_estimates, warnings_of


def floor(
    options: StoredCodeOptions,
    alpha: flags.Alphas = None,
    ebn0: flags.Ebn0 = None,
    decoder: Decoders = None,
    iterations: flags.Iterations = None,
    seconds: Annotated[
        float | None, option("T", "CPU time of each decoder, over all its alphas.")
    ] = None,
    errors: Annotated[
        int | None, option("E", "Stop when the replicas hold this many words.")
    ] = None,
    frames: Annotated[int | None, option("F", "Stop near this many frames.")] = None,
    save: Annotated[
        Path | None, option("FILE", "Add estimates to this file, and resume from it.")
    ] = None,
    *,
    run: RateOptions,
) -> None:
    """Estimate frame error rates below the reach of Monte Carlo.

    Each decoder stops at the first limit that it reaches. With none given, it runs for 60 seconds,
    then for up to 5 minutes until each interval spans a factor of 3 or less, and then for up to an
    hour until no warning is left. The time includes saved work and leaves out compiling, and the
    first four replicas may take a quarter more. An alpha is 0, or from 1e-9 to 0.5. The lowest sets
    the cost, except that bp needs a descent to each.

    With --soft-bits the channel is the soft one, and alpha is still the raw bit error rate. With
    --design, that core's decoder runs first, and then any --decoder on its code.

    A new run starts from the codewords and trapping sets that were met on the same code by the
    decoders before it, and by the runs in the --save file.

    JSON keys: `warnings`, and `points`, each with the labels of faid fer; `fer`, `low` and `high`;
    `message_fer`, `uber` and `undetected_fer`; `lower_bound`; `replicas`; `seconds`; and `warning`.
    Where the run supports no figure, `fer` is null, and `low` and `high` are bounds. No codeword
    weighs `no_codeword_up_to` or less, and `lightest_codeword` is the least weight that was met.
    Those two count punctured bits. `weights` gives the share of the FER that each number of wrong
    sent bits causes, and `trapping_sets` the share that ends in each a,b, from 16 words of each
    replica.
    """
    alphas = chosen_alphas(alpha, ebn0, options.load_code)
    is_limited = (errors, frames, seconds) != (None, None, None)
    limits = Limits(errors=errors, frames=frames, seconds=seconds) if is_limited else None
    check_alphas(alphas)
    decoders = run.load_decoders(options, decoder, iterations, Output(save, kinds.ESTIMATES))
    tasks = [
        FloorTask(decoder=decoder, name=name, alphas=alphas, seed=run.seed, engine=run.engine)
        for name, decoder in decoders.items()
    ]
    if save:
        EstimatesFile(save)  # a damaged one is refused before the failures file is made
    kept = run.failure_file(options)

    def report(points: list[Estimate], **notes: int) -> None:
        if run.as_json:
            print_json({"points": as_dicts(points), "warnings": warnings_of(points), **notes})
        else:
            print_estimates(points)
            print_causes(points)
            print_notes(notes)

    run.execute(partial(estimate, tasks, limits, save=save, failures=kept), report)
