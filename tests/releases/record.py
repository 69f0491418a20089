"""Write down a release's interface, and a file of each format that it stores.

With that release's checkout installed: python tests/releases/record.py tests/releases/NUMBER
"""

import contextlib
import gzip
import json
import shutil
import sys
import tempfile
from pathlib import Path

import surface
from manual import Manual
from surface import SMALL, TINY

from faid.gen import load_design
from faid.gen.board.boards import BOARDS
from faid.gen.board.tester import board_sources

SOFT = f"{SMALL} --rule soft.rules --soft-bits 1 --puncture 27 --shorten 0"
# The commands that write the stored files, and what each prints.
STORING_RUNS = {
    "rules": "rule select --levels 5 --samples 300 --count 2 --tau -99999 -o selected.rules",
    "parallel": f"generate {TINY} -o parallel",
    "folded": f"generate {SMALL} --rule faid5 --arch folded --name left -o folded",
    "tuned": "rule tune --code heavy.qc --alpha 0.1 --rounds 1 --minutes 0.001 -o tuned.rules "
    "--checkpoint search.json",
    "sums": "generate --code heavy.qc --rule tuned.rules --iterations 2 --arch folded -o sums",
    "codec": f"generate {TINY} --payload 1 --encoder --count-corrections -o codec",
    "syndrome": f"generate {TINY} --syndrome -o syndrome",
    "binary": "encode small.qc --binary -o small.sent",
    "sum_counts": "fer --code heavy.qc --decoder tuned.rules --iterations 20 --alpha 0.1 "
    "--frames 500 --save sums.csv",
    "fer": "fer --decoder faid7 --decoder tanner-t6 --decoder bp --decoder min-sum "
    "--decoder offset-min-sum --alpha 0.07,0.0625 --frames 2000 --seed 7 --save counts.csv "
    "--failures failing.words --keep 2",
    "soft": f"generate {SOFT} --arch folded -o soft",
    "soft_counts": f"fer {SOFT} --decoder offset-min-sum --alpha 0.1 --frames 500 --save soft.csv "
    "--failures soft.words --keep 2",
    "soft_words": f"decode soft.words {SOFT}",
    "floor": "floor --alpha 0.01 --errors 500 --save estimates.json",
    "estimates": "plot estimates.json -o estimates.svg",
    "compare": f"compare {SMALL} --frames 10 --save counts.csv",
    "plot": "plot counts.csv -o counts.svg",
    "decode": "decode failing.words",
    "guarantee": f"guarantee {SMALL} --weight 3 --checkpoint checkpoint.json",
    "board": "board run --design parallel --simulate --alpha 0.1 --frames 300",
}


@contextlib.contextmanager
def empty_folder():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        yield


def record(release):
    manual = Manual(surface.CHECKOUT)
    interface = {
        "python": manual.promised_names(surface.python_names()),
        "programs": manual.programs,
        "commands": surface.commands(),
        "ports": surface.ports(),
        "built-ins": surface.built_ins(),
        "json": {},
    }
    for line in surface.JSON_RUNS:
        with empty_folder():
            interface["json"][line] = manual.promised_keys(surface.json_keys(line))
    for part, content in interface.items():
        write_json(release / f"{part}.json", content)

    with empty_folder():
        runs = {
            name: {"command": line, "printed": json.loads(surface.run(f"{line} --json"))}
            for name, line in STORING_RUNS.items()
        }
        # The tester is the board's side of the protocol.
        sources = board_sources(load_design("parallel"), BOARDS["ulx3s-85f"], bit_cycles=4)
        Path("tester.v").write_text(sources["faid_decoder__tester.v"])
        for verilog in list(Path().rglob("*.v")):
            Path(f"{verilog}.gz").write_bytes(gzip.compress(verilog.read_bytes(), mtime=0))
        bulk = shutil.ignore_patterns("*.v", "*.svg", "one.*")
        shutil.copytree(".", release / "stored", ignore=bulk)
    for name, file in ("rules", "selected.rules"), ("tuned", "tuned.rules"):
        runs[name]["digest"] = surface.rules_digest(release / "stored" / file)
    write_json(release / "runs.json", runs)


def write_json(path, content):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
