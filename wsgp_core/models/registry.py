"""The table of models. To add one, write its folder and give it a line here."""

from pkgutil import resolve_name
from types import MappingProxyType
from typing import TYPE_CHECKING

from wsgp_core.errors import check_choice

if TYPE_CHECKING:
    from wsgp_core.models.interface import Model

# The name that `fit` takes, the label in tables and plots, and the class. A class is imported when it is
# first used, so that listing the models, as the command's help does, loads no numerical library.
_TABLE = {
    "skew": ("skew", "wsgp_core.models.wrapped.model:SkewModel"),
    "gaussian": ("Gaussian", "wsgp_core.models.wrapped.model:WrappedModel"),
    "local": ("local", "wsgp_core.models.local.model:LocalModel"),
}

MODELS = MappingProxyType({name: label for name, (label, _) in _TABLE.items()})
"""The names that `fit` takes as its `model`, each with its label in tables and plots."""


def model_class(name: str) -> "type[Model]":
    """The class of the model with this name."""
    check_choice("model", name, tuple(_TABLE))
    return resolve_name(_TABLE[name][1])
