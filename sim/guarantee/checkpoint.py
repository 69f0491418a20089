"""Records in a file how far long runs have got. One file serves any number of jobs."""

from pathlib import Path
from typing import Any

from ..results.job_file import JobFormat
from .tally import Guarantee

_FORMAT = JobFormat("faid guarantee checkpoint", 1, "a checkpoint of faid guarantee")


def load_checkpoint(path: Path, job: str, weight: int) -> tuple[int, Guarantee]:
    """Read how many of the job's shares are done, and their total result."""
    entry = _FORMAT.read(path).get(job, {"shares": 0, "result": {"weight": weight}})
    try:
        fields = {name: _frozen(value) for name, value in entry["result"].items()}
        done, blank = Guarantee(**fields), Guarantee(weight=weight)
        return int(entry["shares"]), blank.merged(done, keep_failures=len(done.failing))
    except (AttributeError, KeyError, TypeError, ValueError):
        raise _FORMAT.damaged(path) from None


def save_checkpoint(path: Path, job: str, shares: int, result: Guarantee) -> None:
    _FORMAT.write(path, {job: {"shares": shares, "result": vars(result)}})


def _frozen(value: Any) -> Any:
    if not isinstance(value, list | int):
        raise TypeError
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
