"""Every public function and class can be used from `help()` alone. The examples run as doctests."""

import inspect
import re

import pytest

import wsgp_core as wsgp


def public():
    for module in (wsgp, wsgp.plot):
        for name in module.__all__:
            thing = getattr(module, name)
            if callable(thing):
                yield pytest.param(thing, id=name)


@pytest.mark.parametrize("thing", list(public()))
def test_a_public_name_documents_its_parameters_and_result_and_has_an_example(thing):
    text = inspect.getdoc(thing)
    assert re.search(r"(?m)^Examples\n-+\n", text) and ">>>" in text
    if inspect.isfunction(inspect.unwrap(thing)):
        signature = inspect.signature(thing)
        listed = {name.strip(" *") for line in text.splitlines() for name in line.split(" : ")[0].split(",")}
        assert set(signature.parameters) <= listed
        assert signature.return_annotation is None or re.search(r"(?m)^(Returns|Yields)\n-+\n", text)
