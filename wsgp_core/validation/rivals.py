"""Which baselines stand beside each kind of held-out value, and under which labels."""

from collections.abc import Iterator

import xarray as xr

from wsgp_core.models.background import Background
from wsgp_core.validation import baselines
from wsgp_core.validation.holdout import FINAL_STEPS, GAPS, SITES, HeldOut, own_sites

NEAREST, UV = "nearest site", "u/v kriging"
PERSISTENCE, TREND, CLIMATOLOGY = "persistence", "damped trend", "climatology"
LINE = "straight line"
BACKGROUND, STATIONS, INTERPOLATION = "background alone", "stations alone", "optimal interpolation"

LABELS = (NEAREST, UV, PERSISTENCE, TREND, CLIMATOLOGY, LINE, BACKGROUND, STATIONS, INTERPOLATION)
UNTUNED = (NEAREST, PERSISTENCE, LINE, BACKGROUND)  # What loses to one of these was not worth fitting.
SUPERSEDED = (NEAREST, UV, PERSISTENCE, CLIMATOLOGY)  # Beside a background, only tables show these.
REFERENCE = {SITES: UV, FINAL_STEPS: PERSISTENCE, GAPS: LINE}  # for a table's column `difference`


def predictions(
    train: xr.Dataset, part: HeldOut, background: Background | None
) -> Iterator[tuple[str, xr.Dataset]]:
    """Each baseline's label and prediction. That of the stations alone is a fit's, and is not among them."""
    sites, times = part.targets, part.observed["time"].values
    if part.kind == SITES:
        train = train.sel(time=times)
        yield NEAREST, baselines.nearest_site(train, sites, spread=True)
        for label, guess in ({UV: None, INTERPOLATION: background} if background else {UV: None}).items():
            directions = baselines.uv_kriging(train, sites, spread=True, background=guess)
            yield label, directions.assign(baselines.ordinary_kriging(train, sites, guess).data_vars)
    else:
        train = train.isel(site=own_sites(train, sites))
    if part.kind == FINAL_STEPS:
        yield PERSISTENCE, baselines.persistence(train, times, spread=True)
        yield TREND, baselines.damped_trend(train, times, spread=True)
        yield CLIMATOLOGY, baselines.climatology(train, times)
    if part.kind == GAPS:
        yield LINE, baselines.straight_line(train, spread=True)
    if background:
        yield BACKGROUND, baselines.background_alone(train, sites, times, background, spread=True)
