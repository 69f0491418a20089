"""Faults to plant in the block-parallel core's RAMs, addresses and passes."""

from .planting import edited


def one_v2c_bank(design):
    """The next pass overwrites the messages that the checks are reading."""
    return edited(design, "__datapath", r"v2c_bank \+ 1'b1", "v2c_bank")


def c2v_from_another_pass(design):
    """One context's c2v are read from where the other's began."""
    return edited(design, "__datapath", r"\? context_1_start :", "? context_0_start :")


def ring_counter_is_late(design):
    return edited(design, "__datapath", r"(ring_plus_\d+_at_end \? \d+'[bd])0", r"\g<1>1")


def spare_lanes_are_not_skipped(design):
    """In one kind of circulant, after the end of the block."""
    return edited(design, r"__circulant_ram_\w+_skip_1", r"wrapped\[0\]", "1'b0")


def syndrome_is_not_kept(design):
    return edited(design, r"__block_row_\w+", r"\.write\(primes\)", ".write(1'b1)")


def priming_pass_hears_old_messages(design):
    return edited(design, "__datapath", r"\| variables_job_1_is_priming", "")


def clean_word_takes_an_iteration(design):
    return edited(
        design, "__dispatcher", r"(finished_iterations <=[^;]*is_priming\)\s+\? \d+'d)0", r"\g<1>1"
    )


def shortened_column_flips(design):
    return edited(design, r"__block_column_\w+_shortened\w*", r"&\s*~is_shortened", "")


def punctured_flag_is_lost(design):
    return edited(design, "__datapath", r"\.is_punctured\(([^)]*)\)", r".is_punctured(\1 & 1'b0)")
