"""Programs written against 0.1.0 and 0.2.0 keep working. Add to this file, and never take from it.

Results may gain columns, variables and rows, so each check asks only for what that release had.
"""

import inspect
import pkgutil
import shlex
import threading
import tomllib
from concurrent.futures import ThreadPoolExecutor
from operator import attrgetter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wsgp_core as wsgp

TESTS = Path(__file__).parent
SAMPLE = TESTS.parent / "data/simulated_buoys.csv"
QUICK = {"draws": 12, "warmup": 8}
PREDICTED = ["direction", "concentration", "lower", "upper"]
SUMMARY = ["mean", "sd", "lower", "upper", "r_hat", "ess_bulk", "ess_tail"]
SCORES = ["crps", "error", "bias", "coverage", "difference", "standard_error", "auto"]

# The arguments that may be given by position, in their order, and after the star those given by name.
ARGUMENTS = {
    "WrappedSkewNormal": "mu sigma2 skew",
    "WrappedSkewNormal.pdf": "self theta",
    "WrappedSkewNormal.logpdf": "self theta",
    "WrappedSkewNormal.unwrapped_pdf": "self z",
    "WrappedSkewNormal.cdf": "self theta",
    "WrappedSkewNormal.rvs": "self size random_state",
    "WrappedSkewNormal.moment": "self p",
    "BivariateWrappedSkewNormal": "mu sigma2 skew rho_x rho_w",
    "BivariateWrappedSkewNormal.pdf": "self theta1 theta2",
    "inline_correlation": "skew rho_x rho_w",
    "circular_correlation": "sigma2 skew rho_x rho_w",
    "read": "source variable convention * units columns dayfirst timezone encoding",
    "read_sites": "source",
    "describe": "data",
    "subset": "data sites start end stride box * steps pick seed",
    "write": "item path",
    "simulate": "sites steps mu sigma2 skew gamma psi_x psi_w seed * correlation kappa nugget",
    "fit": "data model first_step * correlation nugget priors chains draws warmup seed progress stop",
    "Fit.extend": "self draws progress stop",
    "Fit.given": "self data",
    "Fit.krige": "self sites method samples",
    "Fit.forecast": "self steps sites method samples",
    "Fit.save": "self path",
    "Priors": "* psi_x psi_w sigma2 gamma nugget skew log_kappa",
    "Progress": "stage done total seconds_left fit",
    "load": "path",
    "crps": "prediction observed",
    "score": "fits held_out",
    "validate": "data splits * train blocks steps models seed executor workers progress stop",
    "Validation.compare": "self first second held_out loss",
    "correlogram": "fit",
}
ARGUMENTS |= {  # since 0.2.0
    "read": ARGUMENTS["read"] + " keep_flagged",
    "fit": ARGUMENTS["fit"] + " coast height",
    "score": "fits held_out * add_models methods",
    "Validation.compare": "self first second held_out loss * method",
    "Validation.ranking": "self held_out",
    "Validation.best": "self held_out",
    "Fit.skewness": "self progress stop",
    "Fit.simulate": "self sites steps seed",
    "coast_warning": "data",
    "compare_distributions": "theta * independent",
    "density": "prediction degrees",
    "log_score": "prediction observed",
    "example": "name",
    "warm_up": "model",
    "plot.Chart": "data",
    "plot.Chart.project": "self first second",
    "plot.Chart.locate": "self points",
    "plot.Chart.grid": "self cells view",
    "plot.Chart.box": "self corners",
    "plot.Chart.label": "self point",
    "plot.Chart.ashore": "self points",
    "plot.Chart.near_data": "self points",
    "plot.checks": "fits",
    "plot.correlation": "sigma2 skew psi_x psi_w distance",
    "plot.density": "law",
    "plot.joint": "pair",
    "plot.map": "x time shade * limits sites tears chart view arrows title",
    "plot.posterior": "fits",
    "plot.rose": "x time * observed sectors laws title",
    "plot.scores": "validation",
    "plot.series": "x * observed title",
    "plot.traces": "fit",
}

READING = "--variable wave_from_direction --convention from --units degrees --columns.time time --no-dayfirst"
READING += " --timezone +00:00 --encoding utf-8"
SELECTION = "--start 2024-03-05 --end 2024-03-05T07:00 --stride 1 --box -10 40 20 70 --times all"
SETTINGS = "--first-step paper --correlation matern32 --nugget --psi-x 0.001 0.1 --psi-w 0.001 0.1"
SETTINGS += " --chains 1 --draws 12 --warmup 8 --seed 3"


@pytest.fixture(scope="module")
def data():
    x, y = np.random.default_rng(0).uniform(0, 10, (2, 20))
    return wsgp.simulate({"x": x, "y": y}, steps=8, skew=3)


@pytest.fixture(scope="module")
def fits(data):
    train = data.isel(site=slice(14), time=slice(6))
    priors = wsgp.Priors(psi_x=(0.1, 1), psi_w=(0.1, 1))
    return {model: wsgp.fit(train, model, priors=priors, **QUICK) for model in ("skew", "gaussian")}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a `wsgp` command in an empty folder, checks its exit status, and returns what it printed."""
    script = tomllib.loads((TESTS.parent / "pyproject.toml").read_text())["project"]["scripts"]["wsgp"]
    main = pkgutil.resolve_name(script)
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        assert main([str(SAMPLE) if word == "SAMPLE" else word for word in shlex.split(line)]) == status
        return "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("name", ARGUMENTS)
def test_arguments_keep_their_names_and_order(name):
    signature = inspect.signature(attrgetter(name)(wsgp))
    positional, _, named = (part.split() for part in ARGUMENTS[name].partition("*"))
    assert list(signature.parameters)[: len(positional)] == positional
    signature.bind(*positional, **dict.fromkeys(named))
    signature.bind(**dict.fromkeys(positional + named))


def test_distributions():
    law = wsgp.WrappedSkewNormal(mu=np.pi, sigma2=1, skew=3)
    assert (law.mu, law.sigma2, law.skew) == (np.pi, 1, 3)
    assert law.pdf([2, 3]) == pytest.approx(np.exp(law.logpdf([2, 3])))
    assert law.unwrapped_pdf(3) == pytest.approx(law.pdf(3))
    assert 0 < law.cdf(3) < 1
    assert law.rvs(size=2, random_state=0).shape == (2,)
    assert law.moment(1) == pytest.approx(law.concentration() * np.exp(1j * law.circular_mean()))
    assert law.circular_skewness() < 0

    pair = wsgp.BivariateWrappedSkewNormal(mu=(3, 3), sigma2=(1, 1), skew=(3, 3), rho_x=0.2, rho_w=0.8)
    assert (pair.rho_x, pair.rho_w, *pair.mu, *pair.sigma2, *pair.skew) == (0.2, 0.8, 3, 3, 1, 1, 3, 3)
    assert pair.marginals[0] == wsgp.WrappedSkewNormal(3, 1, 3)
    assert pair.pdf(2.6, 2.7) > 0
    assert wsgp.circular_correlation(sigma2=1, skew=3, rho_x=0.2, rho_w=[0.2, 0.8]).shape == (2,)
    assert wsgp.inline_correlation(skew=0, rho_x=0.2, rho_w=0.8) == pytest.approx(0.8)


def test_reading_selecting_and_writing(tmp_path):
    data = wsgp.read(SAMPLE)
    assert (data["direction"].dims, data["direction"].shape) == (("time", "site"), (36, 20))
    assert wsgp.read_sites(SAMPLE)["lon"].equals(data["lon"])
    options = {"units": "degrees", "columns": {"time": "time"}, "dayfirst": False, "encoding": "utf-8"}
    turned = wsgp.read([SAMPLE], "wave_from_direction", "to", timezone="UTC", **options)
    xr.testing.assert_allclose(turned["direction"], (data["direction"] + 180) % 360)
    labels = {"Source", "Variable", "Convention", "Units", "Sites", "Times", "Values", "Missing"}
    assert labels | {"Assumptions"} <= wsgp.describe(data).keys()

    part = wsgp.subset(data, sites=10, start="2024-03-05", end="2024-03-05", stride=3, box=(1, 54, 7, 57))
    assert part.attrs["subset"].startswith("10 of 20 sites, 8 of 36 times")
    assert wsgp.subset(data, sites=5, steps="auto", pick="random", seed=1).sizes["site"] == 5
    for name in ("part.nc", "part.csv"):
        wsgp.write(part, tmp_path / name)
        xr.testing.assert_allclose(wsgp.read(tmp_path / name)["direction"], part["direction"])
    assert wsgp.MAX_FILE_BYTES >= 500e6
    with pytest.raises(ValueError, match="absent") as caught:
        wsgp.read(tmp_path / "absent.nc")
    assert issubclass(caught.type, wsgp.InputError)


def test_simulated_data_holds_its_parameters():
    truth = {"mu": 1, "sigma2": 0.5, "skew": 2, "gamma": 0.3, "psi_x": 0.4, "psi_w": 0.1}
    truth |= {"kappa": 2, "nugget": 0.1, "correlation": "matern52", "seed": 4}
    data = wsgp.simulate({"lon": [3, 4], "lat": [54, 55]}, 3, **truth)
    assert truth.items() <= data.attrs.items()
    assert (list(data["time"]), data["direction"].shape) == ([0, 1, 2], (3, 2))


def test_what_a_fit_holds(fits):
    fit = fits["skew"]
    assert isinstance(fit, wsgp.Fit)
    names = ["mu", "sigma2", "skew", "gamma", "psi_x", "psi_w", "kappa"]
    assert list(fit.posterior) == list(fit.summary().index) == names
    assert list(fits["gaussian"].posterior) == ["mu", "sigma2", "gamma", "psi_w", "kappa"]
    assert dict(fit.posterior.sizes) == {"chain": 2, "draw": 12}
    assert list(fit.summary())[:7] == SUMMARY
    assert (fit.status, fit.data["direction"].shape) == ("fixed", (6, 14))
    assert fit.verdict().endswith(".")
    assert fit.modes().keys() in (set(), {"positive", "negative"})
    assert {"skewness", "kurtosis", "replicated_skewness", "replicated_kurtosis"} <= set(fit.check())
    assert fit.extend(4).posterior.sizes["draw"] == 16

    settings = {"model": "skew", "first_step": "free", "correlation": "exponential", "nugget": False}
    settings |= {"chains": 2, "seed": 0, **QUICK}
    assert {name: getattr(fit.settings, name) for name in settings} == settings
    priors = {"psi_x": (0.1, 1), "psi_w": (0.1, 1), "sigma2": (0, 10), "gamma": (-1, 1), "nugget": (0, 1)}
    assert fit.settings.priors == wsgp.Priors(**priors, skew=(0, 10), log_kappa=(0, 1.5))


def test_options_progress_and_stopping(data):
    wsgp.warm_up()
    reports, stop = [], threading.Event()
    options = {"correlation": "matern32", "nugget": True, "chains": 1, "seed": 1, **QUICK}
    fit = wsgp.fit(data, "gaussian", "paper", progress=reports.append, stop=stop, **options)
    assert list(fit.posterior) == ["mu", "sigma2", "gamma", "psi_w", "nugget"]
    last = reports[-1]
    assert isinstance(last, wsgp.Progress) and isinstance(last.fit, wsgp.Fit)
    assert (last.stage, last.done, last.total, last.seconds_left) == ("sampling", 20, 20, 0)
    stop.set()
    with pytest.raises(wsgp.Stopped):
        wsgp.fit(data, progress=True, stop=stop)


@pytest.mark.parametrize("method", ["auto", "exact", "vector"])
def test_predictions(fits, data, method, tmp_path):
    fit = fits["skew"]
    spots = fit.krige(data.isel(site=slice(14, None)), method=method)
    ahead = fit.given(data).forecast(steps=3, sites={"x": [5], "y": [5]}, method=method, samples=True)
    for prediction, shape in ((spots, (6, 6)), (ahead, (3, 1))):
        assert list(prediction)[:4] == PREDICTED
        assert {prediction[name].shape for name in PREDICTED} == {shape}
        assert prediction.attrs["method"] in (("exact", "vector") if method == "auto" else (method,))
        assert prediction.attrs["model"] == "skew"
    assert set(spots.coords) == {"time", "site", "x", "y"}
    assert len(spots.to_dataframe()) == 36
    assert dict(ahead["samples"].sizes) == {"sample": 400, "time": 3, "site": 1}
    assert list(ahead["time"]) == [8, 9, 10]
    assert fit.forecast(method=method)["direction"].shape == (10, 14)

    crps = wsgp.crps(spots, data)
    assert crps.dims == ("time", "site") and 0 < crps.mean() < 1
    assert wsgp.crps(spots[["direction", "concentration"]], data["direction"]).equals(crps)
    wsgp.write(spots, tmp_path / "spots.csv")
    assert list(pd.read_csv(tmp_path / "spots.csv"))[:8] == ["time", "site", "x", "y", *PREDICTED]
    wsgp.write(spots, tmp_path / "spots.nc")
    np.testing.assert_allclose(wsgp.read(tmp_path / "spots.nc")["direction"], spots["direction"])


def test_saving_and_loading(fits, data, tmp_path):
    fit = fits["skew"]
    fit.save(tmp_path / "fit.nc")
    spots = fit.krige(data.isel(site=[15]))
    assert wsgp.load(tmp_path / "fit.nc").krige(spots).equals(spots)
    with xr.open_datatree(tmp_path / "fit.nc") as tree:
        assert {"wsgp_format", "wsgp_version", "status", "settings"} <= tree.attrs.keys()
        assert {"posterior", "observed_data", "sampler"} <= tree.children.keys()
    old = wsgp.load(TESTS / "saved/simulated_fit_format_1.nc")
    assert old.krige(old.data)["direction"].notnull().all()


def test_scores(fits, data):
    scores = wsgp.score(fits, data)
    assert isinstance(scores, wsgp.Validation)
    table = scores.table()
    assert table.index.names == ["held_out", "model", "method"]
    assert set(SCORES) <= set(table)
    models = [(model, method) for model in ("skew", "Gaussian") for method in ("exact", "vector")]
    rows = {("sites", *row) for row in [*models, ("nearest site", ""), ("u/v kriging", "")]}
    rows |= {("final steps", *row) for row in [*models, ("persistence", ""), ("climatology", "")]}
    assert rows <= set(table.index)
    columns = "held_out split time lead site x y case block period model method auto error crps covered rank"
    assert set(columns.split()) <= set(scores.errors)
    assert scores.estimates.index.names == ["split", "model", "parameter"]
    assert scores.estimates.loc[(0, "Gaussian")]["mean"].equals(fits["gaussian"].summary()["mean"])
    assert "6 sites" in scores.note and "°" in scores.verdict()

    gap = scores.compare("skew", "Gaussian")
    assert tuple(gap) == (gap.first, gap.second, gap.standard_error, gap.degrees_of_freedom)
    assert gap.sign in (-1, 0, 1)
    default = scores.errors.query("auto and model == 'skew' and held_out == 'sites'")
    assert gap.first == pytest.approx(default["crps"].mean())
    gap = scores.compare("skew", "persistence", held_out="final steps", loss="error")
    assert gap.second == pytest.approx(table["error"]["final steps", "persistence", ""])

    assert wsgp.score(list(fits.values()), data).table().equals(table)
    assert "Gaussian" in wsgp.score(fits["gaussian"], data).verdict()
    correlations = wsgp.correlogram(fits["skew"]).reset_index()
    assert list(correlations) == ["distance", "observed", "fitted", "lower", "upper"]


def test_validation(data):
    counts = []
    with ThreadPoolExecutor(1) as executor:
        scores = wsgp.validate(
            data,
            2,
            train=10,
            blocks=True,
            steps=0,
            models="gaussian",
            seed=1,
            executor=executor,
            workers=1,
            progress=lambda done, total: counts.append((done, total)),
            stop=threading.Event(),
            **QUICK,
        )
    assert counts[-1] == (2, 2)
    assert set(scores.errors["split"]) == {0, 1}
    assert {"Gaussian", "u/v kriging"} <= set(scores.errors["model"])


def test_the_imports_of_exported_code(shared, monkeypatch):
    from wsgp_dashboard.fit.examples import adriatic_sites, april_file
    from wsgp_dashboard.fit.geography.grid import map_sites

    monkeypatch.setenv("WSGP_DATA", str(shared / "data"))
    assert april_file() == shared / "data/april.rda"
    grid = map_sites(wsgp.simulate(adriatic_sites(), steps=1))
    assert grid.keys() == {"lon", "lat"} and len(grid["lon"]) == len(grid["lat"]) > 1000


def test_commands_that_fit_and_predict(run):
    assert "Assumptions" in run(f"inspect SAMPLE {READING}") and "Sites" in run("inspect SAMPLE --dayfirst")
    run(
        f"fit SAMPLE --output fit.nc --overwrite --model gaussian --sites 12 {READING} {SELECTION} {SETTINGS}"
    )
    assert wsgp.load("fit.nc").data["direction"].shape == (8, 12)
    assert "exists" in run("fit SAMPLE -o fit.nc --no-nugget --sites all --times auto", status=2)

    run("krige fit.nc --at 3.5 55 --at 4 55.5 --method vector -o spots.csv")
    assert list(pd.read_csv("spots.csv"))[:8] == ["time", "site", "lon", "lat", *PREDICTED]
    run(f"krige fit.nc --sites SAMPLE --data SAMPLE --method exact --samples --overwrite {READING}")
    assert xr.load_dataset("kriged.nc")["samples"].shape == (400, 8, 20)
    run(f"forecast fit.nc --sites spots.csv --method auto -o ahead.csv {READING}")
    assert len(pd.read_csv("ahead.csv")) == 10 * 2
    run("forecast fit.nc --steps 2 --at 3.5 55 --data SAMPLE --method exact --samples --overwrite")
    assert wsgp.read("forecast.nc")["direction"].shape == (2, 1)


def test_the_validate_command(run, monkeypatch):
    validate, calls = wsgp.validate, []

    def on_a_thread(*arguments, **options):  # which starts sooner than a process
        calls.append((options["executor"], options["workers"]))
        with ThreadPoolExecutor(1) as executor:
            return validate(*arguments, **options | {"executor": executor})

    monkeypatch.setattr(wsgp, "validate", on_a_thread)
    design = "--splits 1 --train 10 --blocks --steps 0 --model both --workers 1 --scheduler tcp://127.0.0.1:1"
    run(f"validate SAMPLE -o scores.csv --overwrite {design} {READING} {SELECTION} {SETTINGS}")
    assert calls == [("tcp://127.0.0.1:1", 1)]
    scores = pd.read_csv("scores.csv")
    assert {"held_out", "model", "method", *SCORES} <= set(scores)
    assert {"skew", "Gaussian"} <= set(scores["model"])


def test_the_simulate_command(run):
    parameters = "--mu 1 --sigma2 0.5 --skew 10 --gamma 0.2 --psi-x 0.01 --psi-w 0.01 --correlation matern32"
    run(f"simulate -o sea.nc --overwrite --sites 5 --steps 3 --seed 1 {parameters}")
    run("simulate sea.csv --sites SAMPLE --steps 2")
    assert [wsgp.read(name)["direction"].shape for name in ("sea.nc", "sea.csv")] == [(3, 5), (2, 20)]


def test_serving(run, monkeypatch):
    from wsgp_dashboard import server

    signature, calls = inspect.signature(server.serve), []
    signature.bind(5006, "localhost", show=False, origins=[], basic_auth="class.json", cookie_secret="secret")
    monkeypatch.setattr(
        server, "serve", lambda *given, **named: calls.append(signature.bind(*given, **named))
    )
    run("serve --port 8000 --address 127.0.0.1 --origin localhost:80 --no-show")
    assert calls[0].args[:4] == (8000, "127.0.0.1", False, ["localhost:80"])


def test_what_the_second_release_added_to_a_fit(fits, data):
    skew, local = fits["skew"], wsgp.fit(data, "local", coast=False, height=False)
    assert (wsgp.MODELS["gaussian"], skew.label, local.label) == ("Gaussian", "skew", "local")
    assert skew.methods[:2] == ("exact", "vector") and local.methods == ("local",)
    assert (skew.has_chains, skew.can_tell_skewness, skew.can_forecast) == (True, True, True)
    assert (local.has_chains, local.settings.coast, local.settings.height) == (False, False, False)
    assert {"mean", "sd", "lower", "upper", "part", "meaning"} <= set(local.summary())
    assert {"time", "x", "y"} <= set(skew.tears().coords)
    assert skew.simulate({"x": [1], "y": [1]}, 3, 1)["direction"].shape == (3, 1)

    answer = skew.skewness(progress=False, stop=threading.Event())
    assert isinstance(answer, wsgp.Skewness) and answer.steps > 0 and answer.headline and str(answer)
    assert answer.side in ("clockwise", "anticlockwise", "either", "none", "unknown")
    assert {"skew over Gaussian", "clockwise over anticlockwise", "excess kurtosis"} <= set(
        answer.table.index
    )
    assert {"estimate", "sampling_error", "numerical_error", "margin"} <= set(answer.table)

    with wsgp.single_threaded():
        spots = local.krige({"x": [5], "y": [5]}, "local")
    assert wsgp.density(spots, [0, 180]).size == 2 * 8
    assert np.isfinite(wsgp.log_score(spots, spots)).all()
    with pytest.raises(wsgp.NotAFit):
        wsgp.load(TESTS / "saved/simulated_spots_export_2.nc")


def test_one_sites_distributions_from_radians():
    theta = wsgp.WrappedSkewNormal(3, 0.5, 4).rvs(300, 0)
    assert wsgp.WrappedSkewNormal.fit(theta).skew > 0
    comparison = wsgp.compare_distributions(theta, independent=True)
    assert isinstance(comparison, wsgp.DistributionComparison)
    assert comparison.best in comparison.laws and "wrapped skew normal" in comparison.table.index
    assert (comparison.size, comparison.effective_size, comparison.rounding) == (300, 300, 0)
    assert comparison.answer and comparison.text and len(comparison.estimates)


@pytest.mark.slow
def test_the_code_that_the_second_releases_page_exported():
    data = wsgp.subset(wsgp.example("simulated"), end=7)
    assert not wsgp.coast_warning(data)
    train = wsgp.subset(data, sites=30, pick="random", seed=0)
    fits = {model: wsgp.fit(train, model=model, **QUICK) for model in ("skew", "gaussian", "local")}
    scores = wsgp.score(fits, data, add_models=(), methods="own")
    assert {"skew", "local", "u/v kriging", "nearest site"} <= set(scores.ranking().index)
    assert scores.best() in scores.ranking().index
    informed, grid = fits["local"].given(data), wsgp.plot.Chart(data).grid()
    field = informed.krige(grid, "local")
    assert (
        field["direction"].dims == informed.forecast(2, grid, "local")["direction"].dims == ("time", "site")
    )
    spot = informed.krige({"lon": [15.0], "lat": [43.0]}, "local")
    plot, law = wsgp.plot, wsgp.WrappedSkewNormal(3, 1, 3)
    figures = [plot.map(field, shade=data["direction"])[3], plot.rose(spot)[3], plot.series(spot)]
    figures += [plot.scores(scores), plot.posterior(fits), plot.traces(fits["skew"]), plot.density(law)]
    assert all(len(figure) for figure in figures)
    assert plot.colours.of("Gaussian") == plot.colours.GAUSSIAN and "skew" in plot.PARAMETERS


def test_the_flags_of_the_second_release(run):
    run(f"fit SAMPLE --model local --no-coast --no-height --keep-flagged {SELECTION}")
    run("forecast fit.nc --steps 2 --method local")
    assert wsgp.read("forecast.nc")["direction"].shape == (2, 20)
    run("fit SAMPLE --model local --coast --height --draws 5 --overwrite --times 4")


def test_what_the_second_release_saved_opens_whole():
    path = TESTS / "saved/simulated_skew_fit_format_2.nc"
    fit = wsgp.load(path)
    with xr.open_datatree(path) as tree:
        xr.testing.assert_equal(fit.posterior, tree["posterior"].to_dataset())
        xr.testing.assert_equal(fit.data, tree["observed_data"].to_dataset())
    assert float(wsgp.crps(fit.krige(fit.data, "exact"), fit.data).max()) < 1e-9
    assert fit.extend(4).posterior.sizes["draw"] == 12
    rows = pd.read_csv(TESTS / "saved/simulated_spots_export_2.csv")
    for ending in ("nc", "csv"):
        spots = wsgp.read(TESTS / f"saved/simulated_spots_export_2.{ending}")
        np.testing.assert_allclose(spots["direction"].values.ravel(), rows["direction"])
        assert spots["lon"].values.tolist() == [3.5, 4.0]
