import re
import runpy
import shlex
import shutil

import pytest

from releases import surface
from support import ROOT
from support.manual import (
    DOCS,
    EXAMPLES,
    PAGES,
    TUTORIAL,
    Shell,
    all_steps,
    blocks,
    page_name,
    steps,
)

REFERENCE = runpy.run_path(str(ROOT / "scripts/command_reference.py"))
COMMANDS = dict(REFERENCE["commands"]())
# Other tests follow the first two. The rest open with the project's own checks, or with none.
RUN_ELSEWHERE = [TUTORIAL, EXAMPLES, ROOT / "README.md", DOCS / "architecture.md"]
RUN_ELSEWHERE += [DOCS / "signoff.md", ROOT / "CHANGELOG.md"]


def links(text, page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", text)
    return [(page.parent / target).resolve() for target in targets]


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere(page):
    assert [link for link in links(page.read_text(), page) if not link.exists()] == []


def test_the_index_and_the_readme_list_every_page_in_one_order():
    readme, index = ROOT / "README.md", DOCS / "index.md"
    order = links(index.read_text().partition("\n## ")[2], index)
    assert sorted([readme, index, *order]) == sorted(PAGES)
    assert links(readme.read_text().partition("| Start here |")[2], readme) == order


def test_the_manual_stays_short():
    written = (page for page in PAGES if page.name != "commands.md")
    assert sum(len(page.read_text().split()) for page in written) < 22_000


def test_the_command_reference_is_current():
    assert (DOCS / "commands.md").read_text() == REFERENCE["page"](), "run make docs"


def test_the_command_reference_has_every_flag_of_every_command():
    sections = re.split(r"^## ", REFERENCE["page"](), flags=re.MULTILINE)
    described = {section.partition("\n")[0]: section for section in sections}
    for command, flags in surface.commands().items():
        if "--json" in flags:
            rows = re.findall(r"^\| `(.*?)` \||^It takes (.*)", described[command], re.MULTILINE)
            named = set(re.findall(r"-[-\w]+", str(rows)))
            assert {flag for flag in flags if flag.startswith("--")} - named <= {"--output"}


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_commands_and_flags_exist(page):
    spans = re.findall(r"`(faid [^`]+)`", re.sub(r"```.*?```", "", page.read_text(), flags=re.S))
    known = surface.commands()
    for line in (*spans, *(command for command, _ in all_steps(page))):
        if found := re.search(r"\bfaid ([^|>#]*)", line):
            words, name = shlex.split(found[1]), "faid"
            while words and name not in COMMANDS and not words[0].startswith("-"):
                name += f" {words.pop(0)}"
            flags = {word for word in words if re.match(r"--?[a-z]", word)}
            assert flags - {"--help"} <= known[name].keys(), line


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.xdist_group("yosys")] * (page.stem == "performance"))
        for page in PAGES
        if page not in RUN_ELSEWHERE and page.stem != "python"
    ],
    ids=page_name,
)
def test_the_first_commands_run_and_all_output_is_real(page, tmp_path):
    opening = blocks(page, "sh")[0]
    assert page.read_text().index(opening[1]) < page.read_text().index("\n## ")
    shown = [step for block in blocks(page, "console") for step in steps(*block)]
    Shell(tmp_path).follow(steps(*opening) + shown)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.xdist_group("yosys")] * (name == "faid synth"))
        for name, command in COMMANDS.items()
        if "JSON keys:" in command.help
    ],
)
def test_the_json_keys_in_the_help_are_printed(name, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    runs = [
        x for x in surface.JSON_RUNS if f"faid {x.rpartition('&& ')[2]} ".startswith(f"{name} ")
    ]
    printed = {key.rpartition(".")[2] for line in runs for key in surface.json_keys(line)}
    assert set(re.findall(r"`(\w+)`", COMMANDS[name].help.partition("JSON keys:")[2])) <= printed


@pytest.mark.slow
def test_a_broken_link_fails_the_site(tmp_path):
    shutil.copytree(ROOT, tmp_path / "clone", ignore=shutil.ignore_patterns(".*", "build"))
    with (tmp_path / "clone/docs/terms.md").open("a") as page:
        page.write("\n[a](lost.md) [b](fer.md#renamed) [c](../rtl/gone.v) ![d](images/none.png)\n")
    result = Shell(tmp_path).run(f"make -C clone -o .venv/docs-installed BIN={ROOT}/.venv/bin docs")
    assert result.returncode
    assert all(name in result.stderr for name in ("lost", "renamed", "gone.v", "none.png"))
