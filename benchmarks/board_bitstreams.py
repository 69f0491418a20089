"""Route and pack the default tester for each board. It takes about a quarter of an hour."""

import json
import subprocess
import sys

from faid.cli.support.display import print_table
from faid.gen.board.boards import BOARDS

rows = []
for board in sys.argv[1:] or BOARDS:
    command = [sys.executable, "-m", "faid.cli", "board", "build", "--board", board, "--json"]
    built = json.loads(subprocess.run(command, stdout=subprocess.PIPE).stdout)
    rows.append([board, *map(built.get, ("luts", "brams", "fmax_mhz", "clock_mhz", "bitstream"))])
print_table(("board", "logic cells", "block RAMs", "Fmax in MHz", "target", "bitstream"), rows)
