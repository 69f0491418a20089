"""The standard codes' public tables and test words, which are read where they lie."""

import functools
import re

import numpy as np
import pytest

from . import ROOT

STANDARDS = ROOT.parent / "shared" / "standards"
needs_standards = pytest.mark.skipif(
    not STANDARDS.is_dir(),
    reason="other people's test words are not distributed with faid; ../shared/standards is absent",
)


def file_name(code):
    special = {"pon-50g": "pon", "ccsds-c2-8160": "ccsds_c2"}
    return special.get(code) or code.replace("ar4ja-", "ar4ja-k").replace("-", "_")


def read_table(name):
    return [line.split() for line in (STANDARDS / f"{name}.txt").read_text().splitlines() if line]


@functools.cache
def public_word(code):
    """The word as it is sent. The longest AR4JA codes have none."""
    if code == "pon-50g":
        text = read_table("pon_codeword")[0][0][:-384]
    elif code == "ccsds-c2-8160":
        text = re.sub("^0{18}", "", read_table("ccsds_c2_codeword")[0][0]) + "00"
    else:
        text = dict(read_table("ccsds_codewords") + read_table("wifi_codewords"))[file_name(code)]
    return np.frombuffer(text.encode(), np.uint8) - ord("0")


def counting_message(bits):
    """The bytes 0, 1, 2 and so on, high bit first."""
    return np.unpackbits(np.arange(-(-bits // 8)).astype(np.uint8), count=bits)
