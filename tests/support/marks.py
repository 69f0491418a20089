import pytest


def slow_but_for(cases, *quick):
    """The cases of a test, of which `make test` runs only the `quick` ones."""
    return [x if x in quick else pytest.param(x, marks=pytest.mark.slow) for x in cases]
