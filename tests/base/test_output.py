import pytest

from faid.base.output import write_files
from faid.golden import InputError


def test_a_failure_leaves_the_old_files_and_nothing_else(tmp_path):
    (tmp_path / "old").write_text("before")
    (tmp_path / "folder").mkdir()
    with pytest.raises(InputError, match="folder"):
        write_files({tmp_path / "old": "after", tmp_path / "new": "x", tmp_path / "folder": "x"})
    assert (tmp_path / "old").read_text() == "before"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["folder", "old"]
