"""Figures of fitted models: their posteriors, their chains, and whether their seas resemble the data."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from wsgp_core.angles import circular_mean, signed
from wsgp_core.errors import InputError
from wsgp_core.fitting.result import Fit
from wsgp_core.models.observations import MAGNITUDES
from wsgp_core.plot import colours
from wsgp_core.plot.inputs import capitalised
from wsgp_core.plot.style import framed, panels, plain, styled
from wsgp_core.validation.correlogram import correlogram

Fits = Fit | Iterable[Fit] | Mapping[str, Fit]

PARAMETERS = {
    "skew": "λ, skewness",
    "mu": "μ, mean direction",
    "sigma2": "σ², scale",
    "gamma": "γ, persistence in time",
    "psi_x": "ψx, skew decay",
    "psi_w": "ψw, symmetric decay",
    "kappa": "κ, scale of the first step",
    "nugget": "nugget, noise at a site",
}
"""The parameters of the paper's models in symbols and words, as the figures title them."""

BINS = 120
TRACE_POINTS = 400  # of a chain; more would not show
CHAIN_ALPHAS = (0.95, 0.4, 0.65, 0.25)
SMALL, LARGE = (210, 120), (330, 230)  # pixels


def posterior(fits: Fits) -> hv.Layout:
    """Draw the posterior density of each parameter, with the true value if the data were simulated.

    Each curve is scaled to the same height, so that a narrow one does not flatten the others. Chains that
    keep to opposite signs of λ are never pooled: the negative mode gets a dashed curve of its own. A
    parameter that the chains have not settled is marked so, and a fixed one has no panel.

    Parameters
    ----------
    fits : Fit, or several in a list or a mapping by label
        Fits that share a parameter share its panel.

    Returns
    -------
    holoviews.Layout
        A panel for each parameter, in the units of `Fit.summary`.

    Raises
    ------
    InputError
        If there is no fit.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> data = wsgp.simulate({"x": [0, 1, 2, 0], "y": [0, 1, 0, 2]}, steps=6)
    >>> len(wsgp.plot.posterior(wsgp.fit(data, model="gaussian", draws=30)))
    5
    """
    labelled = _by_label(fits)
    modes = [mode for label, fit in labelled.items() for mode in _modes(label, fit)]
    figures, unsettled = [], {name for fit in labelled.values() for name in _unsettled(fit)}
    # The local model has as many parameters again for each magnitude, which `summary` lists.
    sizes = {name for fit in labelled.values() for name in _of_magnitudes(fit)}
    names = _ordered(name for *_, draws in modes for name in draws if name not in sizes)
    with_key = max(names, key=lambda name: sum(name in draws for *_, draws in modes))
    for name in names:
        having = [(label, sign, draws[name]) for label, sign, draws in modes if name in draws]
        # Only a model of the whole process has the parameters from which a sea is simulated.
        truths = [fit.data.attrs.get(name) for fit in labelled.values() if fit.has_chains]
        truth = next((float(value) for value in truths if isinstance(value, float | np.floating)), None)
        middle = float(circular_mean(having[0][2]))
        along, layers = hv.Dimension(name), []
        for label, sign, values in having:
            curve = _smoothed(middle + signed(values - middle) if name == "mu" else values)
            colour = colours.of(label, colours.INK)
            line = hv.Curve(curve, along, f"density of {name}", label=plain(capitalised(label) + sign))
            layers += [
                styled(hv.Area(line, label=""), fill_color=colour, fill_alpha=0.15, line_color=None),
                styled(line, color=colour, line_width=1.8, line_dash="dashed" if "<" in sign else "solid"),
            ]
        if truth is not None:
            truth = middle + float(signed(truth - middle)) if name == "mu" else truth
            mark = hv.Curve(([truth] * 2, [0, 1.05]), along, f"density of {name}", label="True value")
            layers.append(styled(mark, color=colours.INK, line_width=2))
        caveat = "not settled" if name in unsettled else ""
        options: dict[str, Any] = {"xlabel": caveat, "yaxis": None, "xticks": 3, "padding": 0.03}
        options |= {"show_legend": name == with_key, "legend_position": "top_left", "legend_cols": 2}
        top = 2 if name == with_key else 1.1  # The key stands above the curves.
        figures.append(framed(layers, PARAMETERS.get(name, name), SMALL, ylim=(0, top), **options))
    return panels(figures, 4)


def _of_magnitudes(fit: Fit) -> list[str]:
    parts = {} if fit.has_chains else fit.summary()["part"]
    return [name for name, part in parts.items() if part.split()[0] in MAGNITUDES]


def traces(fit: Fit) -> hv.Layout:
    """Draw a fit's chains, draw by draw. Chains that agree overlap.

    Parameters
    ----------
    fit : Fit
        A fit that has chains. It may still be running.

    Returns
    -------
    holoviews.Layout
        A panel for each parameter, with a shade for each chain.

    Raises
    ------
    InputError
        If the fit has no chains.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> data = wsgp.simulate({"x": [0, 1, 2, 0], "y": [0, 1, 0, 2]}, steps=6)
    >>> len(wsgp.plot.traces(wsgp.fit(data, model="gaussian", draws=30)))
    5
    """
    if not fit.has_chains:
        raise InputError(
            f"The {fit.label} model has no chains to draw. wsgp.plot.posterior shows its estimates."
        )
    draws, figures = _estimated(fit), []
    kept = np.arange(draws.sizes["draw"])[:: draws.sizes["draw"] // TRACE_POINTS + 1]
    for name in _ordered(draws.data_vars):
        chains = draws[name].transpose("chain", "draw").values[:, kept]
        if name == "mu":  # A chain that sits near north stays in one piece.
            chains = circular_mean(chains) + signed(chains - circular_mean(chains))
        margin = 0.05 * np.ptp(chains) or 1e-3
        along = hv.Dimension("draw", soft_range=(0, max(kept[-1], 1)))
        up = hv.Dimension(name, soft_range=(chains.min() - margin, chains.max() + margin))
        layers = [
            styled(hv.Curve((kept, chain), along, up), color=colours.of(fit.label), line_width=1, alpha=alpha)
            for chain, alpha in zip(chains, np.resize(CHAIN_ALPHAS, len(chains)), strict=True)
        ]
        options: dict[str, Any] = {"xlabel": "", "ylabel": "", "xticks": 3, "yticks": 3, "padding": 0}
        figures.append(framed(layers, PARAMETERS.get(name, name), SMALL, **options))
    return panels(figures, 4)


def checks(fits: Fits) -> hv.Layout:
    """Set the data beside seas that are simulated from the fits. A dot outside a band is what a model misses.

    Parameters
    ----------
    fits : Fit, or several in a list or a mapping by label
        Fits of the same data that have chains.

    Returns
    -------
    holoviews.Layout
        The `correlogram`, and the skewness and the kurtosis of `Fit.check`, each with its 90% range.

    Raises
    ------
    InputError
        If there is no fit, or one has no chains.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> data = wsgp.simulate({"x": [0, 1, 2, 0], "y": [0, 1, 0, 2]}, steps=6)
    >>> len(wsgp.plot.checks(wsgp.fit(data, model="gaussian", draws=30)))
    3
    """
    labelled = _by_label(fits)
    found = {label: fit.check() for label, fit in labelled.items()}
    layers = []
    for label, fit in labelled.items():
        table, colour = correlogram(fit).reset_index(), colours.of(label, colours.INK)
        band = hv.Area(table, "distance", ["lower", "upper"]).redim(lower="correlation")
        line = hv.Curve(
            (table["distance"], table["fitted"]), "distance", "correlation", label=plain(capitalised(label))
        )
        layers += [
            styled(band, fill_color=colour, fill_alpha=0.15, line_color=None),
            styled(line, color=colour, line_width=2),
        ]
    dots = hv.Scatter((table["distance"], table["observed"]), "distance", "correlation", label="Observed")
    options: dict[str, Any] = {"xlabel": "Distance" + " (km)" * ("lon" in fit.data.coords)}
    options["ylabel"] = "Circular correlation"
    layers.append(styled(dots, color=colours.INK, size=6))
    figures = [framed(layers, "How far do sites move together?", LARGE, show_grid=True, **options)]

    for statistic, title in [("skewness", "Does the skew fit?"), ("kurtosis", "Do the tails fit?")]:
        layers, axes = [], ("model", statistic)
        for place, (label, check) in enumerate(found.items()):
            low, high = check[f"replicated_{statistic}"].quantile([0.05, 0.95]).values
            box = hv.Area(
                ([place - 0.25, place + 0.25], [low] * 2, [high] * 2), "model", [statistic, "upper"]
            )
            low, middle, high = check[statistic].quantile([0.05, 0.5, 0.95]).values
            layers += [
                styled(box, fill_color=colours.of(label), fill_alpha=0.35, line_color=colours.of(label)),
                styled(hv.Curve(([place] * 2, [low, high]), *axes), color=colours.INK, line_width=2),
                styled(hv.Scatter(([place], [middle]), *axes), color=colours.INK, size=8),
            ]
        ticks = [(place, plain(capitalised(label))) for place, label in enumerate(found)]
        options = {"xticks": ticks, "xlim": (-0.6, len(found) - 0.4), "xlabel": "", "padding": 0.1}
        options["ylabel"] = f"{statistic.capitalize()} of the innovations"
        figures.append(framed(layers, title, LARGE, **options))
    return panels(figures, 3)


def _by_label(fits: Fits) -> dict[str, Fit]:
    listed = [fits] if isinstance(fits, Fit) else list(fits.values() if isinstance(fits, Mapping) else fits)
    if not listed or not all(isinstance(fit, Fit) for fit in listed):
        raise InputError("This figure needs one or more fits, as wsgp.fit returns them.")
    labels = [fit.label for fit in listed]
    if len(set(labels)) < len(labels):
        numbered = [f"{label} {number}" for number, label in enumerate(labels, 1)]
        labels = list(fits) if isinstance(fits, Mapping) else numbered
    return dict(zip(labels, listed, strict=True))


def _estimated(fit: Fit) -> xr.Dataset:
    return fit.posterior.filter_by_attrs(fixed=None)


def _unsettled(fit: Fit) -> set[str]:
    """The parameters on which the chains, or those of either sign of λ, have not settled."""
    summaries = (fit.modes().values() or [fit.summary()]) if fit.has_chains else []
    return {name for summary in summaries for name in summary.index[~summary["settled"]]}


def _modes(label: str, fit: Fit) -> Iterator[tuple[str, str, dict[str, NDArray]]]:
    """The fit's label, words for the mode, and the draws: of all the chains, or of each sign of λ."""
    groups = {"": (pooled := _estimated(fit))}
    if fit.modes():
        positive = (pooled["skew"].mean("draw") > 0).values
        groups = {", λ > 0": pooled.isel(chain=positive), ", λ < 0": pooled.isel(chain=~positive)}
    for sign, draws in groups.items():
        yield label, sign, {str(name): values.values.ravel() for name, values in draws.items()}


def _ordered(names: Iterable) -> list[str]:
    present = dict.fromkeys(names)
    return [name for name in PARAMETERS | present if name in present]


def _smoothed(draws: NDArray) -> tuple[NDArray, NDArray]:
    """A binned kernel density estimate, with Scott's bandwidth, scaled to a height of 1."""
    bandwidth = 1.06 * draws.std() * len(draws) ** -0.2 or 1e-6
    low, high = np.quantile(draws, [0.001, 0.999]) + 2.5 * bandwidth * np.array([-1, 1])
    density, edges = np.histogram(draws, BINS, (low, high), density=True)
    width = edges[1] - edges[0]
    density = gaussian_filter1d(density, bandwidth / width, mode="constant")
    return edges[:-1] + width / 2, density / density.max()
