"""What the examples in docstrings need. The tests' own fixtures are in tests/conftest.py."""

import doctest
from collections.abc import Iterator

import pytest

import wsgp_core as wsgp


@pytest.fixture(autouse=True)
def _docstring_example(request: pytest.FixtureRequest) -> Iterator[None]:
    """Run an example in an empty folder. Those of two classes' methods go on from the class's own."""
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
        if (owner := request.node.name.split(".")[-2]) in ("Fit", "Validation"):
            for example in doctest.DocTestParser().get_examples(getattr(wsgp, owner).__doc__):
                exec(example.source, request.node.dtest.globs)
    yield
