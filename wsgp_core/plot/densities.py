"""Figures of the distributions: the density at one site, the joint density at two, and the correlation."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.palettes import interp_palette

from wsgp_core.angles import TURN
from wsgp_core.distributions.bivariate import BivariateWrappedSkewNormal
from wsgp_core.distributions.correlation import circular_correlation, inline_correlation
from wsgp_core.distributions.parameters import checked_number
from wsgp_core.errors import InputError
from wsgp_core.plot import colours
from wsgp_core.plot.style import framed, plain, styled

_TICKS = list(zip(TURN * np.arange(5) / 4, ["0 N", "π/2 E", "π S", "3π/2 W", "2π N"], strict=True))
# Each curve differs from the others in its dashes as well as in its colour.
_LINES = [
    (colours.SKEW, "solid"),
    (colours.GAUSSIAN, "dashed"),
    (colours.INK, "dotted"),
    (colours.ACCENT, "dashdot"),
]
_SHADES = interp_palette(["#ffffff", "#a9cdf2", "#5a9be0", colours.SKEW], 256)
_CELLS = 128  # along each side of the joint density
_FAINTEST = 0.02  # By default the correlation is drawn until that of the slower field has fallen to this.


def density(law: Any) -> hv.Overlay:
    """Draw the density of a direction over one turn.

    Parameters
    ----------
    law : WrappedSkewNormal, or a mapping of labels to them
        Any object with a `pdf` of radians will do, such as each of `compare_distributions(theta).laws`.

    Returns
    -------
    holoviews.Overlay
        A Curve for each law, of `density` per radian against `theta` in radians clockwise from north.

    Raises
    ------
    InputError
        If there is no law, or one has no `pdf`.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> laws = {f"λ = {skew}": wsgp.WrappedSkewNormal(mu=3.14, skew=skew) for skew in (0, 3)}
    >>> [curve.label for curve in wsgp.plot.density(laws)]
    ['λ = 0', 'λ = 3']
    """
    laws = law if isinstance(law, Mapping) else {"": law}
    if not laws or not all(hasattr(each, "pdf") and not hasattr(each, "marginals") for each in laws.values()):
        raise InputError(
            "density draws one site's distribution. Give a WrappedSkewNormal, or a dict of them."
        )
    curves = []
    for (label, each), (colour, dash) in zip(laws.items(), cycle(_LINES), strict=False):
        theta = _angles_for(each)
        curve = hv.Curve(
            (theta, each.pdf(theta)), ("theta", "θ, direction in radians"), "density", label=plain(label)
        )
        curves.append(styled(curve, color=colour, line_dash=dash, line_width=2.5))
    return framed(curves, xlim=(0, TURN), ylim=(0, None), xticks=_TICKS, padding=(0, 0.1), show_grid=True)


def joint(pair: BivariateWrappedSkewNormal) -> hv.Overlay:
    """Draw the joint density of the directions at two sites.

    Parameters
    ----------
    pair : BivariateWrappedSkewNormal
        The distribution. The grid's cells are 2.8° wide, so a narrower one is not resolved.

    Returns
    -------
    holoviews.Overlay
        An Image of `density` per square radian, on `theta1` and `theta2` in radians clockwise from north.

    Raises
    ------
    InputError
        If `pair` is anything else.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> pair = wsgp.BivariateWrappedSkewNormal(mu=3.14, sigma2=1, skew=3, rho_x=0.8, rho_w=0.5)
    >>> wsgp.plot.joint(pair).get(0).dimension_values("density", flat=False).shape
    (128, 128)
    """
    if not isinstance(pair, BivariateWrappedSkewNormal):
        raise InputError(f"joint cannot draw a {type(pair).__name__}. Give a BivariateWrappedSkewNormal.")
    cells = (np.arange(_CELLS) + 0.5) * TURN / _CELLS
    sites = [("theta1", "θ₁, direction at site 1"), ("theta2", "θ₂, direction at site 2")]
    image = hv.Image((cells, cells, pair.pdf(cells, cells[:, None])), sites, "density")
    image = styled(image, cmap=list(_SHADES), clim=(0, None), colorbar=True, clabel="density")
    return framed([image], size=(320, 320), xticks=_TICKS, yticks=_TICKS)


def correlation(
    sigma2: float = 1.0,
    skew: float = 0.0,
    psi_x: float = 0.5,
    psi_w: float = 0.2,
    distance: float | None = None,
) -> hv.Overlay:
    """Draw the correlation of two sites against their distance h, before and after wrapping.

    Parameters
    ----------
    sigma2, skew : float, default 1 and 0
        σ² in square radians, and λ.
    psi_x, psi_w : float, default 0.5 and 0.2
        The decays per unit of distance: X has correlation exp(−ψx h), and W has exp(−ψw h).
    distance : float, optional
        The largest distance drawn. By default, that at which the slower field's correlation is 0.02.

    Returns
    -------
    holoviews.Overlay
        Two Curves of `correlation` against `distance`, labelled "circular" and "inline".

    Raises
    ------
    InputError
        If a parameter is out of its range, or a decay or the distance is not positive.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> [curve.label for curve in wsgp.plot.correlation(sigma2=1, skew=3, psi_x=0.5, psi_w=0.2)]
    ['circular', 'inline']
    """
    sigma2, skew = checked_number("sigma2", sigma2), checked_number("skew", skew)
    psi_x, psi_w = _positive("psi_x", psi_x), _positive("psi_w", psi_w)
    largest = -np.log(_FAINTEST) / min(psi_x, psi_w) if distance is None else _positive("distance", distance)
    h = largest * np.linspace(0, 1, 101) ** 2  # Closer together where the curves fall fastest.
    rhos = np.exp(-psi_x * h), np.exp(-psi_w * h)
    lines = {
        "circular": (circular_correlation(sigma2, skew, *rhos), colours.SKEW, "solid"),
        "inline": (inline_correlation(skew, *rhos), colours.MUTED, "dashed"),
    }
    curves = [
        styled(
            hv.Curve((h, values), "distance", "correlation", label=label),
            color=colour,
            line_dash=dash,
            line_width=2.5,
        )
        for label, (values, colour, dash) in lines.items()
    ]
    return framed(curves, ylim=(0, 1), show_grid=True)


def _angles_for(law: Any) -> np.ndarray:
    """Every half degree, and as many angles again round the mean of a narrow law, which those would miss."""
    even = np.linspace(0, TURN, 721)
    if not hasattr(law, "rvs"):
        return even
    resultant = np.exp(1j * law.rvs(size=200, random_state=0)).mean()
    sd = np.sqrt(2 * (1 - min(abs(resultant), 1)))
    near = np.angle(resultant) + sd * np.linspace(-8, 8, even.size)
    return np.union1d(even, near % TURN) if 8 * sd < 1 else even


def _positive(name: str, value: object) -> float:
    if not isinstance(value, int | float | np.number) or not 0 < float(value) < np.inf:
        raise InputError(f"{name} is {value!r}. Give a positive number.")
    return float(value)
