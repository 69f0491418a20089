"""The numbers of variable node units that a folded core can have, and what each one buys."""

from ..golden import Code, InputError

_MOST_DEFAULT_LANES = 32
# A pass much shorter than the pipeline leaves the lanes idle.
_FEWEST_DEFAULT_STEPS = 16


def block_size(code: Code) -> int:
    """Z, or 1 for a code that is not quasi-cyclic."""
    return code.circulant or 1


def steps_of(code: Code, parallelism: int) -> int:
    """The words that the columns make. A word holds part of one block, or whole blocks."""
    z = block_size(code)
    if parallelism <= z:
        return code.n // z * -(-z // parallelism)
    return -(-code.n // parallelism)


def useful_lanes(code: Code, parallelism: int) -> int:
    """The fewest units that take no more steps than `parallelism` of them would."""
    z = block_size(code)
    if parallelism <= z:
        return -(-z // -(-z // parallelism))
    return -(-code.n // z // steps_of(code, parallelism)) * z


def parallelisms(code: Code) -> list[int]:
    """Each is faster than the one before."""
    z = block_size(code)
    allowed = [*range(1, z), *range(z, code.n + 1, z)] if z > 1 else [1]
    return sorted({useful_lanes(code, each) for each in allowed})


def even_parallelisms(code: Code) -> list[int]:
    """The divisors of Z, which need the least logic for each lane."""
    z = block_size(code)
    return [lanes for lanes in range(1, z + 1) if z % lanes == 0]


def default_parallelism(code: Code) -> int:
    # The default width follows P, and such a code's ports were released with P = 1.
    if code.has_column_weight_3 and code.exponents is None:
        return 1
    most = max(1, min(_MOST_DEFAULT_LANES, code.n // _FEWEST_DEFAULT_STEPS))
    return max(lanes for lanes in even_parallelisms(code) if lanes <= most)


def check_parallelism(code: Code, asked: int) -> int:
    z = block_size(code)
    if z == 1 and asked != 1:
        raise InputError(f"the parallelism is {asked}, but {code.name} is not quasi-cyclic; give 1")
    if asked not in range(1, z) and asked not in range(z, code.n + 1, z):
        raise InputError(
            f"the parallelism is {asked}; give a number from 1 to the circulant size, {z}, "
            f"or a multiple of {z} up to {code.n}"
        )
    return int(asked)
