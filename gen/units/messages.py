"""How a message is carried in hardware: a sign and a magnitude. Zero may have either sign."""


def message_bits(s: int) -> int:
    return s.bit_length() + 1


def to_bits(level: int, s: int) -> int:
    """Encode a level from -s to +s."""
    return abs(level) | (level < 0) << s.bit_length()


def to_level(bits: int, s: int) -> int:
    """The level that `bits` stand for. A magnitude above `s`, which no node sends, reads as s."""
    sign, magnitude = divmod(bits, 1 << s.bit_length())
    return min(magnitude, s) * (-1 if sign else 1)
