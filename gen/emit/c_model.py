"""The tables of a design's C model, whose logic is in the templates model.c and model.h."""

import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...golden import Code
from ...golden.code import Indices
from ...golden.rule import AnyRule
from ...golden.words import Bits
from ..config import CoreConfig
from ..encoder.plan import plan_of
from ..passes.blocks import block_size
from ..units.linear import NOTHING
from .companions import render
from .terms import LINE_WIDTH

MODEL_ENDINGS = ("_model.c", "_model.h")


def model_files(config: CoreConfig) -> dict[str, str]:
    """Give the text of the model's source and of its header, by each file's name."""
    spec, code = config.spec, config.spec.code
    z, sent = block_size(code.whole), code.columns[code.sent_positions]
    returned = code.columns[spec.output_positions]
    tables = {
        "z": z,
        "weights": _listed(code.whole.column_weights[::z]),
        "first_checks": _listed(_first_checks(code.whole, z)),
        "sent_runs": _runs(np.arange(len(sent)), sent),
        "output_runs": _runs(returned, np.arange(len(returned))),
        "punctured_runs": _runs(*[np.array(code.punctured, np.intp)] * 2),
        "rules": [_rule_fields(rule) for rule in spec.rules],
        "encoder": _encoder_tables(config) if config.encoder else None,
        "prefix": config.name.upper(),
    }
    return {f"{config.name}{end}": render(end[1:], config, **tables) for end in MODEL_ENDINGS}


def _first_checks(whole: Code, z: int) -> Indices:
    """List the checks of the first column of each block column."""
    edges = whole.edges_by_column
    return whole.edge_rows[edges[whole.edge_columns[edges] % z == 0]]


def _rule_fields(rule: AnyRule) -> dict[str, str]:
    fields = {
        "worth": rule.values,
        "channel": [0, rule.channel_weight, *rule.soft_weights],
        "thresholds": rule.thresholds or [0] * rule.s,
    }
    table = ", ".join(_braced(row) for row in rule.table) if rule.kind == "table" else ""
    return {name: _braced(numbers) for name, numbers in fields.items()} | {"table": table}


def _encoder_tables(config: CoreConfig) -> dict[str, Any]:
    plan, code = plan_of(config), config.spec.code
    predecessors, taps, feedback, gains = plan.recurrence
    moved, sent = np.flatnonzero(predecessors != NOTHING), code.columns[code.sent_positions]
    blocks = np.arange(code.whole.n // block_size(code.whole))
    return {
        "plan": plan,
        "state_bits": len(predecessors),
        "message_runs": _runs(np.arange(len(plan.message)), plan.message_columns),
        "parity_runs": _runs(plan.parity - plan.head_beats * plan.width, plan.kept_parity_columns),
        "word_runs": _runs(sent, np.arange(len(sent))),
        "shift_runs": _runs(predecessors[moved], moved),
        "taps": _listed(taps),
        "feedback": _packed_columns(feedback),
        "gains": _packed_columns(gains),
        "subcode": [_listed(np.isin(blocks, x) * 1) for x in code.subcode[: plan.subcode_checks]],
    }


def _runs(sources: Indices, targets: Indices) -> str:
    """Write the moves of some bits as runs of {from, to, length}, which end in an empty one."""
    goes_on = (np.diff(sources, prepend=-2) == 1) & (np.diff(targets, prepend=-2) == 1)
    starts = np.flatnonzero(~goes_on)
    runs = zip(sources[starts], targets[starts], np.diff(starts, append=len(sources)), strict=True)
    return _listed(_braced(run).replace(" ", "") for run in (*runs, (0, 0, 0)))


def _packed_columns(matrix: Bits) -> list[str]:
    columns = np.packbits(matrix, axis=0, bitorder="little").T
    return [_listed(f"0x{byte:02x}" for byte in column.tolist()) for column in columns]


def _braced(numbers: Iterable[Any]) -> str:
    return "{" + ", ".join(map(str, numbers)) + "}"


def _listed(items: Iterable[Any]) -> str:
    """Write the items of an initialiser, in indented lines."""
    return textwrap.indent(textwrap.fill(", ".join(map(str, items)), LINE_WIDTH - 4), "    ")
