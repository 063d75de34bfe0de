"""What the examples in docstrings need. The tests' own fixtures are in tests/conftest.py."""

import doctest
from collections.abc import Iterator

import pytest

import wsgp_core as wsgp


@pytest.fixture(autouse=True)
def _docstring_example(request: pytest.FixtureRequest) -> Iterator[None]:
    """Run an example in an empty folder. Those of `Fit`'s methods go on from the example of the class."""
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
        if ".Fit." in request.node.name:
            for example in doctest.DocTestParser().get_examples(wsgp.Fit.__doc__ or ""):
                exec(example.source, request.node.dtest.globs)
    yield
