"""Telling a lack of memory or of disk from a fault, whichever library or tool reports it."""

import re
import resource

_NO_DISK = re.compile(r"No space left on device|Disk quota exceeded|File too large")
_NO_MEMORY = re.compile(
    r"MemoryError|bad_alloc|out of memory|memory exhausted|(cannot|unable to) allocate"
    r"|allocation (of \d+ bytes )?failed|failed to map segment|cannot map zero-fill|mmap failed"
    r"|can't start new thread|failed to spawn thread",
    re.IGNORECASE,
)


def memory_limit() -> int | None:
    """Give the bytes that `ulimit -v` or `ulimit -d` allow, if either is set."""
    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min((limit for limit in limits if limit != resource.RLIM_INFINITY), default=None)


def shortage_in(report: str) -> str | None:
    """Say what ran out, with the cure, if `report` speaks of a shortage."""
    if found := _NO_DISK.search(report):
        return f"ran out of disk ({found[0]}); free some, or set TMPDIR to a folder with room"
    if not _NO_MEMORY.search(report):
        return None
    return f"ran out of memory; {more_memory()}"


def more_memory() -> str:
    if limit := memory_limit():
        return f"raise the ulimit, which is {limit >> 20:,} MiB"
    return "free some, or choose a smaller job"
