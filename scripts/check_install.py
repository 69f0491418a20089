"""Install faid as a user would, in a new environment outside the checkout, and run it there.

Usage: check_install.py wheel|git. The second installs the last commit.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def build_wheel(folder: Path) -> str:
    """From a copy, because setuptools would pack whatever an earlier build left in the checkout."""
    leftovers = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__")
    source = shutil.copytree(ROOT, folder / "source", ignore=leftovers)
    build = [sys.executable, "-m", "build", "--wheel", "--outdir", folder, source]
    subprocess.run(build, check=True, stdout=subprocess.DEVNULL)
    shutil.rmtree(source)
    return str(next(folder.glob("*.whl")))


def check(route: str, folder: Path) -> None:
    requirement = build_wheel(folder) if route == "wheel" else f"git+{ROOT.as_uri()}"
    programs = folder / "new environment" / "bin"
    venv.create(programs.parent, with_pip=True)
    install = ["install", "--quiet", "--constraint", ROOT / "versions.txt", requirement]
    subprocess.run([programs / "python", "-m", "pip", *install], check=True)

    def faid(*arguments: str, status: int = 0) -> str:
        command = [programs / "faid", *arguments]
        run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if run.returncode != status:
            sys.exit(f"faid {' '.join(arguments)} exited with {run.returncode}:\n{run.stderr}")
        return run.stderr if status else run.stdout

    points = json.loads(faid("demo", "-o", "my demo", "--json"))["points"]
    verilog = (folder / "my demo" / "faid_decoder.v").read_bytes()
    if verilog != (ROOT / "rtl" / "faid_decoder.v").read_bytes():
        sys.exit("the installed faid writes other Verilog than rtl/faid_decoder.v")
    if "No mismatch" not in (folder / "my demo" / "report.html").read_text("utf-8"):
        sys.exit("the installed faid writes no report")
    faid("vectors", "--design", "my demo", "--alpha", "0.05", "-o", "vectors")
    faid("fer", "--code", "peg-504", "--decoder", "faid7-peg", "--alpha", "0.05", "--frames", "999")
    if "faid[synth]" not in faid("synth", "--design", "my demo", status=2):
        sys.exit("faid synth does not name the extra that it lacks")
    faid("example", "-o", "examples")
    subprocess.run([programs / "python", "examples/amaranth/test_link.py"], cwd=folder, check=True)
    for example in "verilog/link.core", "dpi/decoder_tb.f":
        if not (folder / "examples" / example).exists():
            sys.exit(f"the installed faid lacks the example {example}")
    frames = sum(point["frames"] for point in points)
    print(f"Installed from {route}: faid demo ran {frames} frames with no mismatch.")


if __name__ == "__main__":
    if sys.argv[1:] not in (["wheel"], ["git"]):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory(prefix="faid install ") as scratch:
        check(sys.argv[1], Path(scratch))
