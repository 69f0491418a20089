"""What a release's manual shows. That, and no more, is promised to keep working."""

import re

# The members that the manual or the examples use. The cores' ports are recorded apart.
MEMBERS = {
    f"{owner}.{member}"
    for owner, members in {
        "Batch": "bits reliabilities",
        "Code": "column_starts column_weights edge_columns edge_rows edges_by_column "
        "from_exponents h is_punctured n sent_bits syndrome",
        "CoreConfig": "encoder limit_bits name spec user_bits width",
        "Counts": "errors",
        "Decoded": "bits corrected erased iterations ok",
        "DecoderSpec": "code iterations payload",
        "Design": "config write",
        "Encoded": "words",
        "Encoder": "random_codewords",
        "Estimate": "fer weights",
        "Guarantee": "failures patterns",
        "Point": "fer",
        "Rule": "from_closed_form",
        "Streamed": "decoded",
        "Trace": "decisions to_checks to_variables trapping_set",
        "TrappingSet": "unsatisfied variables",
    }.items()
    for member in members.split()
}
_INTERNALS = {"architecture.md", "cores.md", "signoff.md"}
_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


class Manual:
    """The user docs and the examples of the checkout at `root`."""

    def __init__(self, root):
        pages = [root / "README.md", *root.glob("examples/*.md"), *root.glob("docs/*.md")]
        self._text = "\n".join(page.read_text() for page in pages if page.name not in _INTERNALS)
        self._python_page = (root / "docs/python.md").read_text()
        self._examples = [path.read_text() for path in root.glob("examples/*/*.py")]

    @property
    def programs(self):
        """Each example of the Python page, with what it prints."""
        return dict(
            re.findall(r"```python\n(.*?)```\n\n```text\n(.*?)```", self._python_page, re.S)
        )

    @property
    def attributes(self):
        """Every name that follows a dot in the Python that is shown."""
        prose = _BLOCK.sub("", self._python_page.partition("## The public names")[0])
        source = "\n".join([*self.programs, *self._examples, *re.findall(r"`(.+?)`", prose)])
        return set(re.findall(r"\.(\w+)", re.sub(r"(?m)^\s*from .*", "", source)))

    def promised_names(self, names):
        """The public names, and those of the `MEMBERS` that this manual uses."""
        used = {member for member in MEMBERS if member.partition(".")[2] in self.attributes}

        def is_promised(name):
            if name.rpartition(".")[0] not in names:
                return name.startswith("faid.")
            # A class that is not public is known by its own name alone.
            is_repeat = not name.startswith("faid.") and any(x.endswith(f".{name}") for x in names)
            return ".".join(name.split(".")[-2:]) in used and not is_repeat

        return {name: parameters for name, parameters in names.items() if is_promised(name)}

    def promised_keys(self, keys):
        """The JSON keys that a page names."""
        spans = re.findall(r"`(.+?)`", _BLOCK.sub("", self._text))
        spans += [block for language, block in _BLOCK.findall(self._text) if language == "json"]
        named = set(re.findall(r"(?<![-\w])\w+", " ".join(spans)))
        return [key for key in keys if key.rpartition(".")[2] in named]
