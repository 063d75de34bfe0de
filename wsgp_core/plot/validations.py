"""Figures of held-out scores: how close each method came, and whether its arcs were honest."""

from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd

from wsgp_core.errors import InputError
from wsgp_core.plot import colours
from wsgp_core.plot.inputs import capitalised
from wsgp_core.plot.style import framed, panels, plain, styled
from wsgp_core.validation.holdout import FINAL_STEPS, GAPS, SITES
from wsgp_core.validation.results import Validation
from wsgp_core.validation.rivals import BACKGROUND, SUPERSEDED

RANK_BINS = 10
SIZE = (330, 230)  # pixels
TITLES = {SITES: "How far off, at held-out sites?", GAPS: "How far off, in the gaps?"}


def scores(validation: Validation, method: str = "own") -> hv.Layout:
    """Draw how each model's own prediction did on held-out data, beside the baselines.

    Parameters
    ----------
    validation : Validation
        From `score` or `validate`.
    method : str
        Which of each fit's predictions, as for `Validation.ranking`.

    Returns
    -------
    holoviews.Layout
        The mean error in degrees at held-out sites and in gaps; where the truth fell within the predictions,
        which is flat if their arcs are honest; and the forecasts' error by lead. Each needs such values
        held out.

    Raises
    ------
    InputError
        If this is no `Validation`.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> data = wsgp.simulate({"x": [0, 1, 2, 0, 2, 1], "y": [0, 1, 0, 2, 2, 3]}, steps=6)
    >>> fit = wsgp.fit(data.isel(site=slice(4)), model="gaussian", draws=30)
    >>> len(wsgp.plot.scores(wsgp.score(fit, data)))
    2
    """
    if not isinstance(validation, Validation):
        raise InputError("This figure needs the result of wsgp.score or wsgp.validate.")
    errors = {
        kind: pd.concat(validation._rows(label, kind, method) for label in validation._by_label[kind])
        for kind in validation.kinds
    }
    figures = [_mean_errors(rows, TITLES[kind]) for kind, rows in errors.items() if kind in TITLES]
    # In a grid of four the bars share a column, since Bokeh clips a panel below one with wider labels.
    figures.insert(1, _calibration(errors[validation.kinds[0]]))
    if FINAL_STEPS in errors:
        figures.append(_errors_by_lead(errors[FINAL_STEPS]))
    return panels(figures, 2 if len(figures) > 3 else 3)


def _mean_errors(errors: pd.DataFrame, title: str) -> hv.Overlay:
    means = errors["error"].abs().groupby(errors["model"], observed=True).mean().sort_values(ascending=False)
    axes, layers = ["mean error", "method"], []
    for row, (label, mean) in enumerate(means.items()):
        bar = hv.Area(([0, mean], [row - 0.32] * 2, [row + 0.32] * 2), axes[0], [axes[1], "top"], group="Bar")
        layers.append(styled(bar, fill_color=colours.of(str(label), "#aab4c0"), line_color=None))
    numbers = hv.Labels([(mean, row, f" {mean:.1f}°") for row, mean in enumerate(means)], axes, "text")
    layers.append(styled(numbers, text_align="left", text_font_size="12px", text_color=colours.INK))
    ticks = [(row, plain(label)) for row, label in enumerate(means.index)]
    options: dict[str, Any] = {"yticks": ticks, "ylabel": "", "xlabel": "Mean error (°)"}
    options |= {"xlim": (0, 1.2 * means.max() or 1), "ylim": (-0.6, len(means) - 0.4)}
    return framed(layers, title, SIZE, **options)


def _calibration(errors: pd.DataFrame) -> hv.Overlay:
    edges, axes = np.linspace(0, 100, RANK_BINS + 1), ("percentile", "share")
    flat = hv.Curve(([0, 100], [100 / RANK_BINS] * 2), *axes, label="Honest")
    layers, top = [styled(flat, color=colours.INK, line_width=1, line_dash="dashed")], 100 / RANK_BINS
    for label, rows in errors[errors["method"] != ""].dropna(subset="rank").groupby("model", observed=True):
        shares = 100 * np.histogram(100 * rows["rank"], edges)[0] / len(rows)
        steps = np.repeat(edges, 2)[1:-1], np.repeat(shares, 2)
        curve, top = hv.Curve(steps, *axes, label=plain(capitalised(str(label)))), max(top, shares.max())
        layers.append(styled(curve, color=colours.of(str(label)), line_width=2))
    options: dict[str, Any] = {"xlabel": "Percentile of the truth in the prediction"}
    options["ylabel"] = "Share of values (%)"
    return framed(layers, "Are the arcs honest?", SIZE, ylim=(0, 1.6 * top), legend_cols=2, **options)


def _errors_by_lead(errors: pd.DataFrame) -> hv.Overlay:
    if (errors["model"] == BACKGROUND).any():  # More than three grey lines cannot be told apart.
        errors = errors[~errors["model"].isin(SUPERSEDED)]
    layers, dashes, top = [], iter(["dashed", "dotted", "dashdot"]), 0
    for label, rows in errors.groupby("model", sort=False, observed=True):
        means = rows["error"].abs().groupby(rows["lead"]).mean()
        top = max(top, means.max())
        curve = hv.Curve((means.index, means.values), "lead", "error", label=plain(capitalised(str(label))))
        colour, dash = colours.of(str(label)), "solid" if rows["method"].iloc[0] else next(dashes, "solid")
        layers += [
            styled(curve, color=colour, line_width=2, line_dash=dash),
            styled(hv.Scatter(curve, label=""), color=colour, size=4),
        ]
    options: dict[str, Any] = {"xlabel": "Steps ahead", "ylabel": "Mean error (°)", "legend_cols": 2}
    last = int(errors["lead"].max())
    options |= {"ylim": (0, 1.6 * top or 1), "xticks": list(range(1, last + 1, last // 12 + 1))}
    return framed(layers, "How far ahead does it see?", SIZE, **options)
