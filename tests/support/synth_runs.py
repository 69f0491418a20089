"""Runs of faid synth for the benchmarks."""

import json
import subprocess
import sys
from pathlib import Path

from faid.cli.support.display import print_table

_KEYS = "luts", "ffs", "brams", "lut_levels", "fmax_mhz", "bits_per_cycle", "throughput_gbps"
_TITLES = (
    "core",
    "LUTs or cells",
    "flip-flops",
    "block RAMs",
    "levels",
    "MHz",
    "bits a cycle",
    "Gb/s",
)


def print_runs(folder, runs):
    """Those that the command line names in part, or all. Results stay in build/`folder`."""
    records, rows = Path(__file__).parents[2] / "build" / folder, []
    records.mkdir(parents=True, exist_ok=True)
    for name, options in runs.items():
        if not any(part in name for part in sys.argv[1:] or [""]):
            continue
        if not (record := records / f"{name}.json").exists():
            command = [sys.executable, "-m", "faid.cli", "synth", *options.split(), "--json"]
            record.write_bytes(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
        rows.append((name, *map(json.loads(record.read_text()).get, _KEYS)))
    print_table(_TITLES, rows)
