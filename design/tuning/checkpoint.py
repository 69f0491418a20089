"""Records the rounds of a search in a file, from which a later run goes on."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, Field, NonNegativeInt, PositiveInt, model_serializer

from ...golden import InputError
from ...golden.rule import AnyRule, rule_from_fields
from ...sim.results.estimates_file import Amount
from ...sim.results.job_file import JobFile
from .goal import Goal

StoredRules = list[dict[str, Any]]
_KEY = "search"  # of the file's one job
_FIELDS_OF_VERSION_2 = "soft_bits", "shared_adders"


class RoundRecord(BaseModel, extra="forbid"):
    """The best `rules` after a round, and the CPU `seconds` that it took."""

    rules: Annotated[StoredRules, Field(min_length=1)]
    seconds: Amount


class SearchRecord(BaseModel, extra="forbid"):
    """A goal, and all that the next round of its search depends on.

    `given_alphas` is empty if the search chose its `alphas`. `seconds` is its whole CPU time.
    `digest` is a hash of the other fields, which shows damage.
    """

    code: str
    matrix: str
    given_alphas: list[float]
    most_rules: PositiveInt
    iterations: PositiveInt
    seed: NonNegativeInt
    soft_bits: NonNegativeInt = 0
    shared_adders: bool = False
    alphas: list[float] = []
    seconds: Amount = 0.0
    rounds: list[RoundRecord] = []
    finalists: StoredRules = []
    digest: str = ""

    @model_serializer(mode="wrap")
    def _in_the_oldest_version(self, dump: Any) -> dict[str, Any]:
        return {key: x for key, x in dump(self).items() if x or key not in _FIELDS_OF_VERSION_2}

    def hashed(self) -> str:
        text = json.dumps(self.model_dump(exclude={"digest"}), sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()


class TuningFile(JobFile[SearchRecord]):
    FORMAT, VERSION, MODEL = "faid rule tune checkpoint", 2, SearchRecord
    DESCRIPTION = "a checkpoint of faid rule tune"

    @classmethod
    def version_for(cls, jobs: Mapping[str, Any]) -> int:
        return 2 if any(key in job for job in jobs.values() for key in _FIELDS_OF_VERSION_2) else 1


class SearchLog:
    """Holds the `record` of a goal's search. With a `path`, it is read from there and saved."""

    def __init__(self, goal: Goal, path: str | Path | None) -> None:
        self.record = SearchRecord(
            code=goal.code.name.encode(errors="backslashreplace").decode(),
            matrix=goal.code.digest,
            given_alphas=list(goal.alphas),
            most_rules=goal.rules,
            iterations=goal.iterations,
            seed=goal.seed,
            soft_bits=goal.soft_bits,
            shared_adders=goal.shared_adders,
            alphas=list(goal.alphas),
        )
        self._file = file = None if path is None else TuningFile(path)
        if file and file.jobs:
            saved = file.jobs.get(_KEY)
            if saved is None or saved.digest != saved.hashed():
                raise file.damaged(file.path)
            if other := _difference(saved, self.record):
                raise InputError(
                    f"{path} is the checkpoint of a search {other}; give the same, or name "
                    "another checkpoint"
                )
            self.record = saved

    def rules_after(self, rounds: int) -> tuple[AnyRule, ...]:
        return tuple(map(rule_from_fields, self.record.rounds[rounds - 1].rules))

    @property
    def finalists(self) -> list[AnyRule]:
        return list(map(rule_from_fields, self.record.finalists))

    def add_round(
        self, rules: Sequence[AnyRule], finalists: Sequence[AnyRule], seconds: float
    ) -> None:
        self.record.rounds.append(RoundRecord(rules=[x.fields for x in rules], seconds=seconds))
        self.record.finalists = [rule.fields for rule in finalists]

    def save(self, seconds: float) -> None:
        """Write the record, with the CPU time of the whole search so far."""
        self.record.seconds = seconds
        if self._file:
            self.record.digest = self.record.hashed()
            self._file.save(_KEY, self.record)


def _difference(saved: SearchRecord, asked: SearchRecord) -> str | None:
    """Say how the saved search differs from the one that is asked for, if it does."""
    if saved.matrix != asked.matrix:
        return f"on another code, payload, puncturing or shortening ({saved.code})"
    if saved.soft_bits != asked.soft_bits:
        return f"with --soft-bits {saved.soft_bits}" if saved.soft_bits else "with no --soft-bits"
    if saved.shared_adders != asked.shared_adders:
        return "with --shared-adders" if saved.shared_adders else "without --shared-adders"
    if asked.given_alphas not in (saved.given_alphas, saved.alphas):
        listed = ",".join(map(str, saved.given_alphas))
        return f"with --alpha {listed}" if listed else "with no --alpha"
    for flag, name in ("rules", "most_rules"), ("iterations", "iterations"), ("seed", "seed"):
        if getattr(saved, name) != getattr(asked, name):
            return f"with --{flag} {getattr(saved, name)}"
    return None
