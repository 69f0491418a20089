"""Faults to plant in what soft reads and punctured columns add to a core."""

from dataclasses import replace
from unittest import mock

from faid.gen.units import sum_logic
from faid.gen.units.channel_values import ChannelValues

from .planting import edited, generated_from


def wrong_soft_weight(design):
    """The first rule's least Y is one less."""
    first, *others = design.config.spec.rules
    weakest, *stronger = first.soft_weights
    rules = [replace(first, soft_weights=(weakest - 1, *stronger)), *others]
    return generated_from(design, rules=rules)


def punctured_bit_has_weight(design):
    """Its |y| is 1."""
    sizes, uncached = ChannelValues.sizes, sum_logic.plan_sums.__wrapped__

    def wrong(values, rule):
        sent = sizes(replace(values, punctured="never"), rule)
        return {"never": sent, "sometimes": sent + [1] * len(sent), "always": [1]}[values.punctured]

    with (
        mock.patch.object(ChannelValues, "sizes", wrong),
        mock.patch.object(sum_logic, "plan_sums", uncached),
    ):
        return generated_from(design)


def punctured_bit_is_counted(design):
    """In the parallel core it is column 3, in place of column 4."""
    if design.config.arch == "parallel":
        return edited(design, "__ring", r"(corrected_0_0 <=[^;]*graph_flips)\[4\]", r"\1[3]")
    return edited(design, "__correction_counter", r"(sent_flips <=\s+flips_data)[^;]*", r"\1")


def reliability_is_stuck(design):
    """That of each beat's first bit."""
    return edited(design, "", r"(\.i_reliability\(s_axis_reliability)", r"\1 | 1'b1")


def every_read_is_soft(design):
    return edited(design, "", r"\.i_soft\(s_axis_soft\)", ".i_soft(1'b1)")


def soft_page_is_erased(design):
    return edited(design, "", r"\.is_soft\(s_axis_soft\)", ".is_soft(1'b0)")


def reliabilities_of_another_frame(design):
    """After the first iteration in a parallel core, and from the wrong slot in another."""
    if design.config.arch == "parallel":
        return edited(design, "__reliability_loop", r"returned <= \w+", "returned <= present")
    if design.config.arch == "block-parallel":
        # The bits share their RAM, so here it is the word of the cycle before.
        lanes, held = (
            design.config.parallelism,
            "reg [63:0] old; always @(posedge clk) old <= received;",
        )
        late = edited(design, r"__block_column_\w+", r"\n\);", rf"\g<0> {held}")
        return edited(late, r"__block_column_\w+", rf"received\[{lanes}\]", f"old[{lanes}]")
    return edited(design, "__datapath", r"(?s)( reliabilities \(.*?)\b(job_\d_slot)", r"\1~\2")


def soft_flag_of_another_frame(design):
    """Once the frame has started."""
    if design.config.arch == "parallel":
        return edited(design, "__ring", r"(stage_2_is_soft <=) \w+", r"\1 stage_0_is_soft")
    return edited(design, "__dispatcher", r"\? context_1_is_soft :", "? context_0_is_soft :")


def first_message_from_own_bit(design):
    """Of a parallel core: one edge's first message follows its own reliability, not the others'."""
    return edited(design, r"__check_node_\d+_soft", r"(is_soft, )weakest_but_1", r"\1reliability_1")


def punctured_bit_speaks_first(design):
    """Of a parallel core: a check takes a punctured bit's initial message for 1."""
    module = r"__check_node_\d+_soft_one_punctured"
    return edited(design, module, r"(outgoing_1 <=\s*restarting \? )3'd0", r"\g<1>3'd1")


def second_rule_starts_from_another_frame(design):
    """Of a parallel core: the checks always take the reliabilities of the frame that waits."""
    apart = edited(
        design,
        "__reliability_loop",
        "present <= starting",
        "present <= taking ? waiting : returned",
    )
    return edited(apart, "__reliability_loop", r"(assign starting = )[^;]*", r"\1waiting")


def priming_pass_is_counted(design):
    """Of a core with contexts, in one of them."""
    return edited(design, "__dispatcher", r"(context) & ~context_0_is_priming", r"\1")


def priming_pass_hears_old_messages(design):
    """Of a folded core, on one edge of each column."""
    return edited(design, "__datapath", r"(_0_is_idle <= \|{)job_\d_is_priming", r"\g<1>1'b0")


def punctured_flag_is_lost(design):
    """Of a folded core, in one lane."""
    return edited(design, "__datapath", r"(\.channel\({)puncturing\w+", r"\g<1>1'b0")
