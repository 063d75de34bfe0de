"""The colours and the typeface that every figure and the page share. Importing this loads nothing else."""

from collections.abc import Iterable

# Each model has one colour everywhere. Blue, orange and a dark teal stay apart for colour-blind eyes.
SKEW = "#1565c0"
GAUSSIAN = "#d9640a"
LOCAL = "#00796b"

INK = "#1c2733"  # text, and observations
MUTED = "#566373"  # secondary text, and baselines
ACCENT = "#c2185b"  # what the user has picked
GRID = "#e3e8ee"
LAND, COAST = "#ebe6da", "#8f8a7c"
FONT = "Roboto, Helvetica, Arial, sans-serif"
CYCLE = (SKEW, GAUSSIAN, "#6a3d9a", LOCAL)  # for curves whose labels name no model

_MODELS = {"skew": SKEW, "gaussian": GAUSSIAN, "local": LOCAL}


def of(label: str, other: str = MUTED) -> str:
    """The colour of a model.

    Parameters
    ----------
    label : str
        The model's name or label, in either case.
    other : str
        The colour for any other label, such as a baseline's.

    Returns
    -------
    str
        A colour as "#rrggbb".

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> wsgp.plot.colours.of("Gaussian")
    '#d9640a'
    """
    return _MODELS.get(label.lower(), other)


def cyclic() -> list[str]:
    """Colours of even lightness for directions from 0° to 360°. The two ends meet.

    Returns
    -------
    list of str
        256 colours as "#rrggbb".

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> len(wsgp.plot.colours.cyclic())
    256
    """
    import colorcet  # It imports Matplotlib, which the page's first paint need not wait for.

    return list(colorcet.cyclic_isoluminant)


def for_each(labels: Iterable[str]) -> dict[str, str]:
    """Each label's own colour, or if it has none, that of its place in the cycle."""
    return {label: of(label, CYCLE[number % len(CYCLE)]) for number, label in enumerate(labels)}
