"""Defines the estimates file, which records what each survey and replica of `faid floor` found.

It is JSON and holds no count of errors, so that nothing can add it to a results file.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, NonNegativeInt, PositiveInt

from .job_file import JobFile

CODEWORDS_KEPT = 16
Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Alpha = Annotated[float, Field(ge=0, le=0.5)]
Chance = Annotated[float, Field(ge=0, le=1)]
# Sets of bits, each as its positions in rising order.
Sets = list[Annotated[list[NonNegativeInt], Field(min_length=1)]]


def distinct_sets(sets: Iterable[Sequence[int]]) -> Sets:
    return list(map(list, dict.fromkeys(map(tuple, sets))))


class Findings(BaseModel):
    """The `codewords` that a job found, and the trapping `sets` that its failing words ended in."""

    codewords: Sets = []
    sets: Sets = []

    @staticmethod
    def of(parts: Sequence["Findings"]) -> "Findings":
        """Merge the parts, with each set once and the latest first."""
        codewords = distinct_sets(bits for part in reversed(parts) for bits in part.codewords)
        sets = distinct_sets(bits for part in reversed(parts) for bits in part.sets)
        return Findings(codewords=codewords, sets=sets)

    def abridged(self) -> "Findings":
        """Drop all but the lightest few codewords."""
        return Findings(codewords=sorted(self.codewords, key=len)[:CODEWORDS_KEPT], sets=self.sets)


class Survey(Findings):
    """The pilot run that prepares one round of replicas, and the bounds on FER that it found.

    `budget` is the run's limit on seconds at the time. `ending` says why its descents stop. The
    search for codewords has `searched` all of one weight, and so many bits at the next.
    """

    ending: Literal["complete", "out of time", "no failure"]
    budget: Amount | None
    seconds: Amount
    frames: NonNegativeInt
    replica_seconds: Amount
    replica_frames: NonNegativeInt
    lower_bounds: dict[Alpha, Chance]
    upper_bounds: dict[Alpha, Chance]
    searched: tuple[NonNegativeInt, NonNegativeInt] | None = None


class Inheritance(Findings):
    """What a run took over, when it began, from earlier runs on the same code."""

    searched: tuple[NonNegativeInt, NonNegativeInt] | None = None


class ReplicaPoint(BaseModel):
    """One replica at one alpha. Of its failing words, `weights` has the thousandths that have each
    weight, and `trapping_sets` has how many of a few ended in each "a,b". `fer` is as sure as a
    count of `independent` failures would be. What is None was not recorded."""

    fer: Amount
    message_fer: Amount | None = None
    undetected_fer: Amount | None = None
    lower_bound: Chance = 0.0
    independent: Annotated[float, Field(ge=1, allow_inf_nan=False)] | None = None
    weights: dict[NonNegativeInt, PositiveInt] = {}
    trapping_sets: dict[Annotated[str, Field(pattern=r"^\d+,\d+$")], PositiveInt] = {}


class Replica(Findings):
    """One independent estimate at each alpha, from `size` failing words."""

    round: NonNegativeInt
    size: PositiveInt
    seconds: Amount
    samples: dict[Alpha, ReplicaPoint]


class EstimateRecord(BaseModel):
    """One decoder's run at some alphas. The labels are those of the results file.

    `matrix` is the code's digest. The channel has `soft_bits`, and does not carry the bits in the
    `punctured` ranges, which count the code's N bits. What is None was not recorded.
    """

    code: str
    decoder: str
    max_iterations: PositiveInt
    sum_rules: str
    curve: str
    seed: str
    message_bits: NonNegativeInt | None = None
    matrix: str | None = None
    soft_bits: Literal[0, 1, 2] = 0
    punctured: list[tuple[NonNegativeInt, NonNegativeInt]] = []
    alphas: list[Alpha]
    inherited: Inheritance = Inheritance()
    surveys: list[Survey] = []
    replicas: list[Replica] = []

    @property
    def seconds(self) -> float:
        return sum(job.seconds for job in (*self.surveys, *self.replicas))

    def sent_weight(self, bits: Sequence[int]) -> int:
        """Count those of the bits that are not punctured."""
        return sum(not any(start <= bit < stop for start, stop in self.punctured) for bit in bits)

    def known(self, round: float = math.inf) -> Findings:
        """Gather the codewords and trapping sets that were known when this round's survey ended."""
        jobs: list[tuple[float, Findings]] = [(-1, self.inherited), *enumerate(self.surveys)]
        jobs += [(replica.round + 0.5, replica) for replica in self.replicas]
        jobs.sort(key=lambda pair: pair[0])
        return Findings.of([job for when, job in jobs if when <= round])


class EstimatesFile(JobFile[EstimateRecord]):
    FORMAT, VERSION, MODEL = "faid floor estimates", 3, EstimateRecord
    DESCRIPTION = "a file of estimates from faid floor"

    @classmethod
    def version_for(cls, jobs: Mapping[str, Any]) -> int:
        # A reader of version 2 would bound their FER as if every bit were sent over the BSC.
        return (
            3 if any(job.get("soft_bits") or job.get("punctured") for job in jobs.values()) else 2
        )
