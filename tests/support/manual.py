"""The manual's pages, the commands in them, and a shell that runs those as a reader would."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

from support import ROOT

DOCS = ROOT / "docs"
TUTORIAL, EXAMPLES = DOCS / "tutorial.md", ROOT / "examples" / "README.md"
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", EXAMPLES, *sorted(DOCS.glob("*.md"))]


def page_name(page):
    return str(page.relative_to(ROOT))


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)
    return [(language, text) for language, text in found if language in languages]


def steps(language, text):
    """Each command of a block, with the output that is shown for it, if any is."""
    text = text.replace("\\\n", "")
    if language == "sh":
        return [(line, None) for line in text.splitlines()]
    return [part.partition("\n")[::2] for part in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]]


def all_steps(page):
    return [step for block in blocks(page, "sh", "console") for step in steps(*block)]


def matches(shown, printed):
    """`...` stands for anything, and the width of a gap does not matter."""
    loosely = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    return doctest.OutputChecker().check_output(shown, printed, loosely)


class Shell:
    """Has faid on its PATH, and remembers `cd`."""

    def __init__(self, folder):
        self.folder, self._note = folder, folder / ".folder"
        # cocotb's runner and faid's tables would behave otherwise than in a reader's pipe.
        hidden = ("PYTEST_", "COLUMNS", "COCOTB_")
        self._environment = {k: v for k, v in os.environ.items() if not k.startswith(hidden)}
        self._environment["PATH"] = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
        self._environment["FOLDER_NOTE"] = str(self._note)

    def run(self, command):
        script = f'{command}\nstatus=$?\npwd > "$FOLDER_NOTE"\nexit $status'
        result = subprocess.run(
            ["bash", "-o", "pipefail", "-c", script],
            cwd=self.folder,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        self.folder = Path(self._note.read_text().strip())
        return result

    def follow(self, steps):
        assert steps
        for command, shown in steps:
            result = self.run(command)
            assert result.returncode == 0, f"{command}\n{result.stdout}{result.stderr}"
            assert shown is None or matches(shown, result.stdout), f"{command}\n{result.stdout}"
