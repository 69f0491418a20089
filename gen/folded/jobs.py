"""How the folded core names the frames that it holds."""

from amaranth.lib import data

from ..config import FOLDED_SLOTS, CoreConfig

# Frames whose passes alternate, so that one fills the pipeline while the other's verdict is due.
CONTEXTS = 2
SLOT = range(FOLDED_SLOTS)


def job_layout(config: CoreConfig) -> data.StructLayout:
    """Whose pass it is. `opens` marks a rule's first iteration."""
    return data.StructLayout(
        {
            "context": range(CONTEXTS),
            "slot": SLOT,
            "opens": 1,
            "rule": range(len(config.spec.rules)),
        }
    )
