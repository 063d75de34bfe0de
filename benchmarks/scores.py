"""Whether the scores are fair: the baselines, and the exact log score.

python benchmarks/scores.py [baselines] [log_score]
"""

import sys

import numpy as np
import pandas as pd
import xarray as xr
from record import record
from scipy import special
from seas import real_seas, simulated, split

import wsgp_core as wsgp
from wsgp_core.angles import TURN, signed
from wsgp_core.models.wrapped import exact
from wsgp_core.models.wrapped.parameters import C
from wsgp_core.spatial.neighbourhood import Neighbourhood
from wsgp_core.spatial.sites import positions
from wsgp_core.validation.baselines import damped_trend, persistence, uv_kriging
from wsgp_core.validation.measures import coverage

SEAS = 6  # of each λ
PATHS = 100  # of X for each of the 50 posterior draws
LEAD = 6
PLAIN = {"u/v kriging": "unit vectors'", "damped trend": "persistence's"}


def brute_force(fit: wsgp.Fit, test: xr.Dataset) -> float:
    """The mean log score of the posterior predictive itself. Given a simulated path of X, Z is normal."""
    problem, draws = fit._model._latent
    near = Neighbourhood(fit._model.observations.points, positions(test), exact._NEIGHBOURS)
    rng, truth, logs = np.random.default_rng(0), np.radians(test["direction"].values.T), []
    for p, x, (w, w_sd) in exact._krige(
        problem, exact.evenly_spaced(draws, 50), lambda p: exact._weights(problem, near, p)
    ):
        mean, variance = p.b * w[None], (p.b * w_sd[:, None]) ** 2 * np.ones(w.shape)
        if x is not None:
            mean = mean + p.a * (np.abs(rng.normal(x[0], x[1][:, None], (PATHS, *w.shape))) - C)
        for t, start in enumerate(problem.starts):
            for series, power in ((mean, 1), (variance, 2)):
                series[..., t] *= p.kappa**power if start else 1
                series[..., t] += 0 if start else p.gamma**power * series[..., t - 1]
        errors = signed(truth - p.mu - mean)
        turns = sum(np.exp(-((errors + turn) ** 2) / (2 * variance)) for turn in (-TURN, 0, TURN))
        with np.errstate(divide="ignore"):
            logs.append(np.log(turns.mean(axis=0) / np.sqrt(TURN * variance) * np.pi / 180))
    return float(np.log(len(logs)) - special.logsumexp(logs, axis=0).mean())


def log_score() -> None:
    rows = []
    for skew in (0, 3, 10):
        gains, errors, signs = [], [], []
        for seed in range(SEAS):
            train, test = split(simulated(skew, seed, sites=200, steps=24), seed)
            fits = [wsgp.fit(train, model, draws=200, seed=seed) for model in ("skew", "gaussian")]
            scores = wsgp.score(fits, test, add_models=(), methods="own")
            gap, brute = (
                scores.compare("skew", "Gaussian", loss="log_score"),
                [brute_force(f, test) for f in fits],
            )
            gains.append([gap.second - gap.first, brute[1] - brute[0]])
            errors += [gap.first - brute[0], gap.second - brute[1]]
            signs.append([gap.sign, scores.compare("skew", "Gaussian", loss="crps").sign])
        by_density, by_brute_force = np.mean(gains, axis=0)
        better, worse = ((np.array(signs) == sign).sum(axis=0) for sign in (-1, 1))
        rows.append(
            {
                "λ": skew,
                "skew model's gain in log score": f"{by_density:.3f}",
                "the same by brute force": f"{by_brute_force:.3f}",
                "largest error of a fit's score": f"{np.abs(errors).max():.3f}",
                "clearly better by log score": f"{better[0]} of {SEAS}",
                "by CRPS": f"{better[1]} of {SEAS}",
                "clearly worse by log score": f"{worse[0]} of {SEAS}",
            }
        )
    record("log_score", pd.DataFrame(rows))


def mean_error(predictions: list[xr.Dataset], data: xr.Dataset) -> float:
    misses = [(each["direction"] - data["direction"]).values for each in predictions]
    return float(np.nanmean(np.abs(signed(np.array(misses), 360))))


def baselines() -> None:
    rows = {}
    for name, data in real_seas():
        train, test = split(data, seed=0)
        tuned = {"u/v kriging": ([uv_kriging(train, test, True)], [uv_kriging(train[["direction"]], test)])}
        if (steps := data.sizes["time"]) >= 24:
            origins = np.linspace(steps // 2, steps - LEAD, 5).astype(int)
            past = [(train.isel(time=slice(end)), data["time"][end : end + LEAD]) for end in origins]
            tuned["damped trend"] = (
                [damped_trend(*each, True) for each in past],
                [persistence(*each) for each in past],
            )
        rows[name] = {}
        for baseline, (laws, plain) in tuned.items():
            points = [each.assign(concentration=xr.ones_like(each["concentration"])) for each in laws]
            spread, none = (np.mean([wsgp.crps(p, data).mean() for p in each]) for each in (laws, points))
            rows[name] |= {
                f"{baseline}: error over {PLAIN[baseline]}": mean_error(laws, data) / mean_error(plain, data),
                f"{baseline}: CRPS over that with no spread": spread / none,
                f"{baseline}: 90% arcs cover, %": 100 * np.mean([coverage(p, data) for p in laws]),
            }
    table = pd.DataFrame.from_dict(rows, "index")
    table.loc["geometric mean"] = np.exp(np.log(table).mean())
    record("baselines", table.rename_axis("sea"))


if __name__ == "__main__":
    for part in (baselines, log_score):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
