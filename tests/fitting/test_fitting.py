import threading

import numpy as np
import pytest
import xarray as xr

import wsgp_core as wsgp
from wsgp_core.models.wrapped.stopping import StoppingRule

QUICK = {"warmup": 20, "draws": 20}


def use_rule(monkeypatch, **fields):
    monkeypatch.setattr("wsgp_core.models.wrapped.running.RULE", StoppingRule(**fields))


def test_the_same_seed_gives_the_same_fit_on_any_number_of_threads(sea, monkeypatch):
    first = wsgp.fit(sea(), chains=3, **QUICK)
    monkeypatch.setattr("wsgp_core.models.wrapped.mcmc.driver.cpu_count", lambda: 1)
    again = wsgp.fit(sea(), chains=3, **QUICK)
    xr.testing.assert_identical(first.posterior, again.posterior)
    xr.testing.assert_identical(first.forecast(2, samples=True), again.forecast(2, samples=True))
    assert not first.posterior.equals(wsgp.fit(sea(), chains=3, seed=1, **QUICK).posterior)


def test_running_longer_continues_the_same_chains(sea):
    short = wsgp.fit(sea(), **QUICK)
    xr.testing.assert_identical(short.extend(30).posterior, wsgp.fit(sea(), warmup=20, draws=50).posterior)
    assert short.posterior.sizes["draw"] == 20


@pytest.mark.parametrize(
    ("steps", "options", "names"),
    [
        (8, {}, "mu sigma2 skew gamma psi_x psi_w kappa"),
        (8, {"first_step": "paper"}, "mu sigma2 skew gamma psi_x psi_w"),
        (8, {"model": "gaussian", "nugget": True}, "mu sigma2 gamma psi_w kappa nugget"),
        (1, {}, "mu sigma2 skew psi_x psi_w"),
    ],
)
def test_the_posterior_has_the_models_own_parameters(sea, steps, options, names):
    fit = wsgp.fit(sea(steps=steps), **options, **QUICK)
    assert list(fit.posterior) == list(fit.summary().index) == names.split()
    assert fit.posterior["mu"].dims == ("chain", "draw")


def test_progress_counts_up_and_offers_provisional_fits(sea):
    seen = []
    fit = wsgp.fit(sea(40, 20), warmup=150, draws=150, progress=seen.append)
    running = [progress for progress in seen if progress.fit]
    assert [progress.done for progress in running] == sorted({progress.done for progress in running})
    assert (running[0].stage, running[-1].stage, running[-1].done) == ("warm-up", "sampling", 300)
    assert "provisional" in running[0].fit.verdict()
    assert np.isfinite(running[0].fit.krige({"x": [5], "y": [5]})["direction"]).all()
    assert fit.status == "fixed"


def test_a_stopped_fit_keeps_its_draws(sea):
    stop = threading.Event()
    fit = wsgp.fit(
        sea(), warmup=20, draws=100_000, stop=stop, progress=lambda now: now.done > 50 and stop.set()
    )
    assert fit.status == "stopped"
    assert 30 < fit.posterior.sizes["draw"] < 1000


def test_a_fit_stopped_in_warm_up_says_that_it_has_nothing(sea):
    stop = threading.Event()
    stop.set()
    with pytest.raises(wsgp.Stopped):
        wsgp.fit(sea(), warmup=10_000, stop=stop)


def test_a_default_fit_says_why_it_stopped(sea, monkeypatch):
    assert "by itself" in wsgp.fit(sea(), "gaussian").verdict()
    use_rule(monkeypatch, most_iterations=20, fewest_draws=20)
    assert "budget" in wsgp.fit(sea()).verdict()


def test_a_long_gap_starts_a_new_series_and_a_short_one_does_not(sea):
    data = sea().assign_coords(time=[0, 1, 2, 4, 5, 100, 101, 102])
    fit = wsgp.fit(data, **QUICK)
    assert list(np.flatnonzero(fit._model.problem.starts)) == [0, 6]
    assert list(np.flatnonzero(fit._model.problem.missing.all(axis=0))) == [3]
    assert list(fit.krige(data)["time"]) == list(data["time"])
    assert list(fit.forecast(2)["time"]) == [103, 104]


def test_the_callers_data_can_change_without_changing_the_fit(sea):
    data = sea()
    fit = wsgp.fit(data, **QUICK)
    data["direction"][:] = 0
    assert fit.data["direction"].any()


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: data.where(False), "Every direction is missing"),
        (lambda data: data.isel(site=[0]), "single site"),
        (lambda data: data.isel(site=0), "single site"),
        (lambda data: data.isel(site=[3, 3]), "single site"),
        (lambda data: data.rename(direction="height"), "direction variable"),
        (lambda data: data.drop_vars(["x", "y"]), "no positions"),
        (lambda data: data.isel(time=[1, 0]), "ascend"),
    ],
)
def test_data_that_cannot_be_fitted_name_the_cause(sea, spoil, cause):
    with pytest.raises(wsgp.InputError, match=cause):
        wsgp.fit(spoil(sea()))


@pytest.mark.parametrize(
    "bad",
    [
        {"model": "x"},
        {"first_step": 1},
        {"chains": 0},
        {"draws": 2.5},
        {"seed": -1},
        {"priors": {}},
        {"nugget": 0.1},
    ],
)
def test_bad_settings_are_named(sea, bad):
    with pytest.raises(wsgp.InputError, match=next(iter(bad))):
        wsgp.fit(sea(), **bad)


@pytest.mark.parametrize("bad", [{"psi_x": (1, 0.1)}, {"gamma": (0, 2)}, {"skew": (0, 0)}, {"sigma2": 3}])
def test_bad_priors_are_named(bad):
    with pytest.raises(wsgp.InputError, match=next(iter(bad))):
        wsgp.Priors(**bad)


def test_a_vortex_tears_the_unwrapped_field_and_a_uniform_swell_does_not():
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(8) - 3.5, np.arange(8) - 3.5))
    noise = np.random.default_rng(0).normal(0, 3, (3, 64))

    def tears(degrees):
        data = xr.Dataset({"direction": (("time", "site"), (degrees + noise) % 360)})
        return wsgp.fit(data.assign_coords(x=("site", x), y=("site", y)), "gaussian", **QUICK).tears()

    assert tears(np.degrees(np.arctan2(x, y)))["x"].size >= 3 * 4  # from the centre to an edge, at each time
    assert tears(0)["x"].size == 0


def test_a_sea_simulated_from_a_fit_has_parameters_from_its_posterior(sea):
    fit = wsgp.fit(sea(), **QUICK)
    again = fit.simulate(steps=3)
    assert again["direction"].shape == (3, 20)
    assert again.attrs["sigma2"] in fit.posterior["sigma2"].values
