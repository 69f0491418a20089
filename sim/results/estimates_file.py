"""The estimates file: what each survey and each replica of `faid floor` found.

It is JSON and holds no count of errors, so that nothing can add it to a results file.
"""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, NonNegativeInt, PositiveInt, ValidationError

from .job_file import JobFormat

FORMAT = JobFormat("faid floor estimates", 2, "a file of estimates from faid floor")

Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Alpha = Annotated[float, Field(ge=0, le=0.5)]
Chance = Annotated[float, Field(ge=0, le=1)]
Bits = Annotated[list[NonNegativeInt], Field(min_length=1)]


class Findings(BaseModel):
    """The `codewords` and trapping `sets` that a job found, as bit positions, for later rounds."""

    codewords: list[Bits] = []
    sets: list[Bits] = []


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


class Record(BaseModel):
    """One decoder's run at some alphas. The labels are those of the results file."""

    code: str
    decoder: str
    max_iterations: PositiveInt
    sum_rules: str
    curve: str
    seed: str
    message_bits: NonNegativeInt | None = None
    alphas: list[Alpha]
    surveys: list[Survey] = []
    replicas: list[Replica] = []

    @property
    def seconds(self) -> float:
        return sum(job.seconds for job in (*self.surveys, *self.replicas))


class EstimatesFile:
    """An estimates file that is open for saving, and its `records`. An absent one is created."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.records = records_of(FORMAT.read(path), path)
        if not self.records:
            FORMAT.write(path, {})

    def save(self, key: str, record: Record) -> None:
        self.records[key] = record
        FORMAT.write(self.path, {key: record.model_dump(mode="json")})


def records_of(jobs: dict[str, Any], source: str | Path) -> dict[str, Record]:
    try:
        return {key: Record.model_validate(job) for key, job in jobs.items()}
    except ValidationError as error:
        place = "/".join(map(str, error.errors()[0]["loc"]))
        raise FORMAT.damaged(source, f" at {place!r}" if place else "") from None
