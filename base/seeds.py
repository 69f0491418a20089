"""Seeds, which every source of randomness takes."""

from .errors import InputError


def check_seed(seed: int) -> int:
    if not 0 <= seed < 1 << 63:
        raise InputError(f"the seed is {seed}; give a whole number from 0 to 2**63 - 1")
    return seed
