"""The settings of make docs. The pages are plain Markdown, with nothing in them for Sphinx."""

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

project = html_title = "faid"
extensions = ["myst_parser"]
# The source is the whole checkout, so that a link works alike in a file and on the site.
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/*.md", "examples/README.md"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 3
# Otherwise --flag would get a dash in place of its hyphens.
smartquotes = False
html_theme = "furo"
html_show_copyright = html_copy_source = False


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """The sidebar follows the sections and lists of index.md."""
    if page != root_doc:
        return
    _, *sections = (Path(app.confdir) / "index.md").read_text("utf-8").split("\n## ")
    source[0] += "\n```{toctree}\n:hidden:\ndocs/index\n```\n"
    for section in sections:
        caption = section.partition("\n")[0]
        pages = "\n".join(f"docs/{link}" for link in re.findall(r"\]\((.+?)\)", section))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n{pages}\n```\n"


def add_front_page(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
    app.connect("build-finished", add_front_page)
