"""Faults to plant in a design. Each gives the same configuration with slightly wrong Verilog."""

import re
from dataclasses import replace

from faid.gen import Design, generate
from faid.gen.units.messages import to_bits
from faid.golden import Code, Rule


def edited(design, module, pattern, replacement):
    """With the first match replaced, in the first module whose name ends as `module` matches."""
    found = re.search(
        rf"^module {design.config.name}{module}\(.*?^endmodule", design.verilog, re.M | re.S
    )
    assert found, f"no module {module} to plant a fault in"
    text = re.sub(pattern, replacement, found[0], count=1)
    assert text != found[0], f"no {pattern} to plant a fault in"
    return replace(design, verilog=design.verilog.replace(found[0], text))


def in_encoder(plant, design):
    """The same kind of fault, planted in the design's encoder."""
    alone = Design(replace(design.config, name=design.config.encoder_name), design.encoder_verilog)
    return replace(design, encoder_verilog=plant(alone).verilog)


def generated_from(design, **changes):
    spec = replace(design.config.spec, **changes)
    return Design(design.config, generate(replace(design.config, spec=spec)).verilog)


def wrong_table_entry(design):
    """One bit of Phi_v(+C, -1, +1), in a core with one rule of 7 levels."""
    bit = 4 * (to_bits(1, 3) << 3 | to_bits(-1, 3))
    return edited(
        design, "__phi_table", r"256'h(\w+)", lambda old: f"256'h{int(old[1], 16) ^ 1 << bit:x}"
    )


def wrong_shift(design):
    code = design.config.spec.code
    exponents = code.exponents.copy()
    exponents[-1, -1] = (exponents[-1, -1] + 1) % code.circulant
    return generated_from(design, code=Code.from_exponents(exponents, code.circulant))


def other_tie_rule(design):
    """A tie overturns the received bit: its weight is less by a half, and changes nothing else."""
    rules = [
        Rule(rule.table, weights=rule.weights, channel_weight=rule.channel_weight - 0.5)
        for rule in design.config.spec.rules
    ]
    return generated_from(design, rules=rules)


def check_left_out_of_syndrome(design):
    """Only the parallel core has logic for one check alone, so elsewhere a whole lane goes."""
    module, syndrome = {
        "parallel": ("__receiver", "parities <="),
        "folded": ("__loader", "syndromes_0_data <="),
        "block-parallel": (r"__block_row_\w+", "syndrome ="),
    }[design.config.arch]
    return edited(design, module, rf"\b({syndrome})([^;]*);", r"\1 (\2) >> 1 << 1;")


def check_left_out_of_stopping(design):
    """Of a parallel core. Where the other checks imply that one, this changes nothing."""
    return edited(design, "__ring", r"(\|\w*unsatisfied\[\d+):0\]", r"\1:1]")


def dropped_handshake(design):
    return edited(design, "", r"\.o_ready\(m_axis_tready\)", ".o_ready(1'b1)")


def missing_reset(design):
    """Of the one register that drives m_axis_tvalid."""
    return edited(design, r"__skid_buffer_\d+", r"rst \? 1'b0 :", "")


def reset_only_at_power_up(design):
    """As `missing_reset`, but with the initial value that an FPGA gives, so that no x shows it."""
    return edited(missing_reset(design), r"__skid_buffer_\d+", r"(reg +o_valid)", r"\1 = 0")


def lost_frames(design):
    return edited(design, "", r"(?s)(__skid_buffer.*?\.i_valid\()[^)]*", r"\g<1>1'b0")


def flips_under_wrong_tag(design):
    """Of a parallel core: one frame gets another's corrections."""
    return edited(design, "__queue", r"\.write_address\(flips_tag\)", ".write_address(oldest)")


def flips_from_wrong_slot(design):
    """Of a core with slots: one frame gets another's corrections."""
    return edited(design, "__unloader", r"(read_address <?= .*)\bslot\b", r"\1~slot")


def parity_from_wrong_slot(design):
    """Of an encoder: one frame gets another's parity."""
    return edited(design, "__store", r"(\.write_address\(.*)\bparities_slot\b", r"\1~parities_slot")


def inverted_tlast(design):
    return edited(design, "", r"(assign m_axis_tlast = )", r"\1~")


def tuser_on_last_beat_only(design):
    return edited(design, "", r"(assign m_axis_tuser = )", r"\1!m_axis_tlast ? 0 : ")


def wrong_minimum(design):
    """One bit of one table of the lesser of two magnitudes."""
    return edited(
        design, r"__check_node_\d+", r"16'h(\w+)", lambda old: f"16'h{int(old[1], 16) ^ 1 << 15:x}"
    )


def flip_left_out_of_parity(design):
    return edited(design, r"__check_node_\d+", r"(= \^(?:{.*)?)(flips|decisions)", r"\1(\2 >> 1)")
