"""Downloads, the saved file, and the code that the page shows."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.image import imread
from wsgp_dashboard.fit import downloads, figures
from wsgp_dashboard.fit.code import script
from wsgp_dashboard.fit.data import window_end
from wsgp_dashboard.fit.request import Reading
from wsgp_dashboard.fit.spots import typed_spot

import wsgp_core as wsgp
from wsgp_core.angles import signed


def assert_code_reproduces(session):
    names, shown = {}, session.shown
    exec(script(shown), names)
    for model, fit in session.results.fits.items():
        xr.testing.assert_equal(names["fits"][model].posterior, fit.posterior)
    again = np.concatenate([names[name]["direction"] for name in ("field", "forecast") if name in names])
    np.testing.assert_array_equal(again, shown.estimate.field["direction"])
    spot = figures.record_of(shown, figures.at_once).value.predictions[shown.estimate.model]
    np.testing.assert_array_equal(
        names["spot"]["direction"][:, 0], spot["direction"].sel(time=names["spot"].time)
    )
    if session.results.validation is not None:
        pd.testing.assert_frame_equal(names["scores"].table(), session.results.validation.table())


@pytest.mark.slow
def test_the_code_reproduces_an_upload_with_overrides_a_window_and_a_longer_run(visitor, sea, monkeypatch):
    session = visitor.session
    visitor.read(session.load, replace(session.wanted, reading=Reading(convention="to")))
    start, end = map(window_end, session.shown.times[[1, 6]])
    visitor.select(start=start, end=end, box=(14.7, 42, 17, 44))
    visitor.do(visitor.fit(replace(visitor.quick, seed=3, correlation="matern52")).run_longer)
    visitor.settle().look(layer="gaussian")
    monkeypatch.chdir(sea.parent)
    assert_code_reproduces(session)
    assert "wsgp-" not in script(session.shown)


@pytest.mark.parametrize(("example", "box"), [("storm", (14, 42, 16, 43)), ("buoys", None)])
@pytest.mark.slow
def test_the_code_reproduces_an_example_that_was_turned_round(arrive, example, box, request, monkeypatch):
    if example == "storm":
        monkeypatch.setenv("WSGP_DATA", str(request.getfixturevalue("shared") / "data"))
    (visitor := arrive()).read(visitor.session.open, example)
    visitor.read(visitor.select(stride=12, box=box).turn_round)
    assert_code_reproduces(visitor.fit(visitor.local))


@pytest.mark.slow
def test_a_saved_fit_brings_back_the_same_page(visitor, arrive, sea, tmp_path, monkeypatch):
    visitor.select(stride=2)
    before = visitor.fit(replace(visitor.quick, models=("local", "gaussian")))
    before.choose_spot(typed_spot, "15.3, 42.6")
    visitor.sees(layer="gaussian", shade="uncertainty", time=before.shown.times[2])
    visitor.sees(extent=(zoom := (15.0, 46.9, 15.6, 47.5)), sectors=8, all_times=True)
    saved = visitor.download("fit.nc", tmp_path)
    assert wsgp.load(saved).settings.model == "gaussian"

    (other := arrive()).upload(sea)
    other.read(other.session.use_field, other.files(sea))  # It must not pass to the saved page.
    after = other.upload(saved)
    other.sees()
    assert after.request.options == before.request.options and not after.problems
    assert after.view.extent == zoom
    for model, estimate in before.results.estimates.items():
        xr.testing.assert_equal(after.results.estimates[model].field, estimate.field)
    for part in ("cards", "views", "shades", "map-caption", "spot", "readings"):
        assert other.part(part).object == visitor.part(part).object
    monkeypatch.chdir(tmp_path)
    assert_code_reproduces(after)


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parents[2] / "saved").rglob("*fit*.nc")), ids=lambda path: path.name
)
def test_a_fit_that_an_earlier_release_saved_opens_with_its_map(arrive, path, monkeypatch):
    (visitor := arrive()).upload(path)
    assert not visitor.settle().problems and "kriged from all" in visitor.sees()
    monkeypatch.chdir(path.parent)
    assert_code_reproduces(visitor.session)


@pytest.mark.slow
def test_downloaded_tables_and_grids_hold_the_pages_numbers(visitor, tmp_path):
    rasterio = pytest.importorskip("rasterio")
    session = visitor.fit(visitor.local)
    field = session.shown.estimate.field
    grid = xr.load_dataset(visitor.download("predictions.nc", tmp_path))
    assert grid["direction"].dims == ("time", "lat", "lon")
    np.testing.assert_allclose(grid["height"], field["height"], rtol=1e-5)
    assert np.nanmax(np.abs(signed(grid["direction"].values - field["direction"].values, 360))) < 1e-3
    with rasterio.open(visitor.download("predictions.tif", tmp_path)) as tiff:
        assert tiff.crs.to_epsg() == 4326 and tiff.shape == field["direction"].shape[1:]
    ahead = pd.read_csv(visitor.download("predictions.csv", tmp_path)).groupby("time")["forecast"].max()
    assert ahead.tolist() == [0] * 8 + [1] * 3
    parameters = pd.read_csv(visitor.download("parameters.csv", tmp_path), index_col=["model", "parameter"])
    np.testing.assert_allclose(parameters.loc["local", "mean"], session.shown.estimate.summary["mean"])
    scores = pd.read_csv(visitor.download("scores.csv", tmp_path))
    np.testing.assert_allclose(scores["crps"], session.results.validation.table()["crps"])
    for name in ("climate.csv", "site-climate.csv"):
        climate = pd.read_csv(visitor.download(name, tmp_path))
        assert climate["share"].sum() == pytest.approx(1, abs=1e-3) and ("lower" in climate) == (
            name == "climate.csv"
        )


@pytest.mark.slow
def test_pictures_are_large_and_not_blank(visitor, tmp_path):
    visitor.fit(visitor.local)
    for picture in ("map", "rose"):
        assert visitor.download(f"{picture}.pdf", tmp_path).read_bytes().startswith(b"%PDF")
        pixels = imread(visitor.download(f"{picture}.png", tmp_path))
        assert min(pixels.shape[:2]) > 900 and pixels[..., :3].std() > 0.05


@pytest.mark.slow
@pytest.mark.parametrize("layer", ["observed", "local"])
def test_a_printed_map_has_the_screens_layer_zoom_scale_and_name(visitor, tmp_path, monkeypatch, layer):
    session, printed = visitor.fit(visitor.local), []
    x, y = session.chosen.chart.project(15.3, 42.7)[0]
    visitor.sees(
        layer=layer, shade="direction", extent=(extent := (x - 0.3, y - 0.2, x + 0.3, y + 0.2)), pixels=500
    )
    screen = figures.map_frames(session.shown, session.ask).value.at(session.shown.step)
    print_it = downloads._print
    monkeypatch.setattr(
        downloads, "_print", lambda overlay, *rest: printed.append(overlay) or print_it(overlay, *rest)
    )
    monkeypatch.setattr(
        downloads.Figure, "savefig", lambda figure, path, **_: printed.append(figure) or path.touch()
    )
    visitor.download("map.png", tmp_path)
    overlay, figure = printed
    on_paper, on_screen = ({*map(tuple, each.VectorField.I.array().round(6))} for each in (overlay, screen))
    assert on_paper and len(on_paper & on_screen) > 0.8 * len(on_paper)
    assert overlay.Shading.I.vdims[0].range == screen.Shading.I.vdims[0].range
    np.testing.assert_allclose(
        [figure.axes[0].get_xlim(), figure.axes[0].get_ylim()], [extent[::2], extent[1::2]]
    )
    assert downloads.file_name(session.shown, "map.png") == f"wsgp-{layer}-map.png"
