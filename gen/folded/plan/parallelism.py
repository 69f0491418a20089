"""The values of P that a folded core can have, and the cycles of an iteration with each."""

from ....golden import Code
from ...passes.blocks import block_size, lanes_of


def steps_of(code: Code, parallelism: int) -> int:
    """Count the cycles of a pass over the columns. Each takes part of a block, or whole blocks."""
    z = block_size(code)
    if parallelism <= z:
        return code.n // z * -(-z // parallelism)
    return -(-code.n // parallelism)


def useful_lanes(code: Code, parallelism: int) -> int:
    """Find the fewest units that take no more steps than `parallelism` of them would."""
    z = block_size(code)
    if parallelism <= z:
        return lanes_of(z, parallelism)
    return -(-code.n // z // steps_of(code, parallelism)) * z


def parallelisms(code: Code) -> list[int]:
    """List the values of P of which each is faster than the one before."""
    z = block_size(code)
    allowed = [*range(1, z), *range(z, code.n + 1, z)] if z > 1 else [1]
    return sorted({useful_lanes(code, each) for each in allowed})
