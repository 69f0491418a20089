"""Faults to plant in what serves other column weights than 3: sum nodes, idle sockets, strands."""

from dataclasses import replace

from .planting import edited, generated_from


def wrong_threshold(design):
    """The greatest threshold is one more."""
    rules = [
        replace(rule, thresholds=(*rule.thresholds[:-1], rule.thresholds[-1] + 1))
        for rule in design.config.spec.rules
    ]
    return generated_from(design, rules=rules)


def own_input_in_sum(design):
    """One edge of a node of degree 4 takes its neighbour's input out of the sum, not its own."""
    return edited(design, "__variable_node_4", r"\.own\(own_1\)", ".own(own_0)")


def tie_in_sum_overturns(design):
    return edited(design, "__decide_4_map", r"\[index \+:", "[index + ~&index +:")


def idle_socket_listens(design):
    """Of a folded core: a light column gets a message on an edge that it does not have."""
    return edited(design, "__datapath", r"( c2v_mode_1 =)[^?;]*\?", r"\1 1'b0 ?")


def partner_left_out(design):
    """Of a folded core: a strand gets its partner's signs, but not its least magnitude."""
    most = f"{{{2 * design.config.lanes}{{1'b1}}}}"
    return edited(design, r"__check_bank_\w+", r"(assign partial =\s*{[^,]*,)[^}]*", rf"\1{most}")


def partner_left_out_of_syndrome(design):
    return edited(design, "__loader", r"\? partial_1 :", "? 0 :")
