"""A model's field corrected by a few stations, against either source alone and optimal interpolation.

python benchmarks/correction.py [maps] [useless] [forecasts] [--splits N] [--sites 6 25] [--tuning]

With --tuning the splits' seeds start at 0, and nothing is recorded. The recorded ones start at 1,000.
"""

import argparse
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from record import record
from seas import FOLDER, split

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.models.background import Background
from wsgp_core.validation import baselines
from wsgp_core.validation.measures import coverage

PAIRS = {  # the background, and the stations or their stand-ins
    "ERA5, MIKE": ("era5_northsea.nc", "../pairs/mike_northsea.nc"),
    "ERA5, Copernicus": ("era5_northsea.nc", "cmems_northsea.nc"),
    "Nordic wind": ("../pairs/nordic_wind_forecast.nc", "../pairs/nordic_wind_stations.nc"),
}
SITES = (6, 12, 25, 60, 120)
FIRST_SEED = 1000
FEW = 12  # So few sites are so much a matter of luck that they get twice the splits.
TESTED = 300  # held-out sites
LEADS = 4
SOURCES = ["background alone", "stations alone"]

Case = tuple[dict[str, object], xr.Dataset, xr.Dataset, xr.Dataset, int]


def cases(counts: Sequence[int], splits: int, first_seed: int) -> Iterator[Case]:
    """Each split's labels, field, training sites, held-out sites and seed."""
    for name, files in PAIRS.items():
        field, stations = (wsgp.read(FOLDER / file) for file in files)
        for count in counts:
            for seed in range(first_seed, first_seed + splits * (1 + (count <= FEW))):
                yield {"pair": name, "sites": count}, field, *split(stations, seed, count, TESTED), seed


def errors(predictions: dict[str, xr.Dataset], observed: xr.Dataset, name: str) -> dict[str, float]:
    """Each one's mean absolute error, over the values that all of them predicted."""
    misses = np.array([each[name].values - observed[name].values for each in predictions.values()])
    misses = np.abs(signed(misses, 360) if name == "direction" else misses)
    return dict(zip(predictions, misses[:, np.isfinite(misses).all(axis=0)].mean(axis=1), strict=True))


def ratios(rows: list[dict], rivals: dict[str, list[str]]) -> pd.DataFrame:
    """Means over the splits, and the corrected error over the least of each list's, with geometric means."""
    table = pd.DataFrame(rows).groupby(["pair", "sites"], sort=False).mean()
    over = pd.DataFrame(
        {title: table["corrected"] / table[each].min(axis=1) for title, each in rivals.items()}
    )
    overall = np.exp(np.log(over).mean()).to_frame(("geometric mean", "")).T
    return pd.concat([table.join(over), overall]).rename_axis(table.index.names)


def maps(splits: Iterator[Case]) -> dict[str, pd.DataFrame]:
    directions, sizes = [], []
    for labels, field, train, test, seed in splits:
        background, name = Background(field), "height" if "height" in train else "speed"
        interpolated = baselines.uv_kriging(train, test, background=background)
        predictions = {
            "background alone": baselines.background_alone(train, test, test["time"], background),
            "stations alone": wsgp.fit(train, "local", seed=seed).krige(test),
            "interpolation": interpolated.assign(baselines.ordinary_kriging(train, test, background)),
            "corrected": (corrected := wsgp.fit(train, "local", seed=seed, background=field).krige(test)),
        }
        held = {"90% arcs cover, %": 100 * coverage(corrected, test)}
        directions.append(labels | errors(predictions, test, "direction") | held)
        if name in corrected:
            truth = test[name].where(corrected[name].notnull().values).to_numpy()
            inside = (corrected[f"{name}_lower"].values <= truth) & (
                truth <= corrected[f"{name}_upper"].values
            )
            held = {"90% intervals cover, %": 100 * inside[np.isfinite(truth)].mean()}
            sizes.append(labels | errors(predictions, test, name) | held)
    rivals = {"over the better source's": SOURCES, "over interpolation's": ["interpolation"]}
    tables = {"correction-directions": directions, "correction-heights": sizes}
    return {name: ratios(rows, rivals) for name, rows in tables.items() if rows}


def useless(splits: Iterator[Case]) -> dict[str, pd.DataFrame]:
    """The control: a field whose sites and times are shuffled should do no harm."""
    rows = []
    for labels, field, train, test, seed in splits:
        rng = np.random.default_rng(seed)
        order = np.ix_(*(rng.permutation(size) for size in field["direction"].shape))
        shuffled = field.copy(data={name: values.values[order] for name, values in field.items()})
        predictions = {
            "stations alone": wsgp.fit(train, "local", seed=seed).krige(test),
            "corrected": wsgp.fit(train, "local", seed=seed, background=shuffled).krige(test),
        }
        rows.append(labels | errors(predictions, test, "direction"))
    return {"correction-useless": ratios(rows, {"over the stations'": ["stations alone"]})}


def forecasts(splits: Iterator[Case]) -> dict[str, pd.DataFrame]:
    """At the training sites, from an origin in the record's second half that changes with the split."""
    rows = []
    for labels, field, train, _, seed in splits:
        if (steps := train.sizes["time"]) >= 4 * LEADS:
            origin = np.random.default_rng(seed).integers(steps // 2, steps - LEADS + 1)
            past, later = train.isel(time=slice(origin)), train.isel(time=slice(origin, origin + LEADS))
            before, ahead = (
                baselines.background_alone(past, past, each["time"], Background(field))
                for each in (past, later)
            )
            misses = past[["direction"]].copy(
                data={"direction": before.direction.values - past.direction.values}
            )
            less = {
                f"background less its {name} error": ahead[["direction"]]
                - miss(misses, later["time"])["direction"].values
                for name, miss in [("last", baselines.persistence), ("mean", baselines.climatology)]
            }
            predictions = {
                "background alone": ahead,
                **less,
                "stations alone": wsgp.fit(past, "local", seed=seed).forecast(LEADS),
                "damped trend": baselines.damped_trend(past, later["time"]),
                "corrected": wsgp.fit(past, "local", seed=seed, background=field).forecast(LEADS),
            }
            held = {"90% arcs cover, %": 100 * coverage(predictions["corrected"], later)}
            rows.append(labels | errors(predictions, later, "direction") | held)
    rivals = {"over the better source's": SOURCES, "over the best other's": list(predictions)[:-1]}
    return {"correction-forecasts": ratios(rows, rivals)}


if __name__ == "__main__":
    studies = {"maps": (maps, SITES), "useless": (useless, (6, 25)), "forecasts": (forecasts, (12, 60))}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(studies), help=", ".join(studies))
    parser.add_argument("--splits", type=int, default=4)
    parser.add_argument("--sites", type=int, nargs="+")
    parser.add_argument("--tuning", action="store_true")
    arguments = parser.parse_args()
    for study, counts in map(studies.__getitem__, arguments.studies):
        chosen = cases(arguments.sites or counts, arguments.splits, 0 if arguments.tuning else FIRST_SEED)
        for name, table in study(chosen).items():
            if arguments.tuning:
                print(name, table.round(2).to_string(), sep="\n", flush=True)
            else:
                record(name, table)
