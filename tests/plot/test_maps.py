import holoviews as hv
import numpy as np
import pytest
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from scipy.spatial.distance import pdist

import wsgp_core as wsgp
from wsgp_core.angles import signed
from wsgp_core.plot.maps import thinned

X, Y = (axis.ravel() for axis in np.meshgrid(np.arange(30.0), np.arange(30.0)))


def test_arrows_point_where_the_waves_go_and_skip_missing_values(field):
    angle = wsgp.plot.map(field([0, 90, 225, np.nan], x=[0, 1, 0, 1], y=[0, 0, 1, 1])).VectorField.I["Angle"]
    south, west, north_east = [0, -1], [-1, 0], [0.5**0.5] * 2
    np.testing.assert_allclose(np.c_[np.cos(angle), np.sin(angle)], [south, west, north_east], atol=1e-12)


def test_printed_arrows_point_where_the_waves_go_and_are_shorter_than_their_spacing(field):
    figure = hv.render(wsgp.plot.map(field(np.full(900, 270), x=X, y=Y), arrows=10), backend="matplotlib")
    (arrows,) = (each for each in figure.axes[0].collections if hasattr(each, "angles"))
    np.testing.assert_allclose(arrows.angles, 0, atol=1e-9)
    assert 0.5 < arrows.U.max() / arrows.scale / pdist(arrows.XY).min() < 1


def test_a_view_of_part_of_the_map_has_finer_arrows(field):
    data = field(np.zeros(900), x=X, y=Y)
    whole, part = (wsgp.plot.map(data, view=view, arrows=10).VectorField.I for view in (None, (0, 0, 8, 8)))
    assert pdist(whole.array(["x", "y"])).min() > 2.5
    assert pdist(part.array(["x", "y"])).min() == 1 and part["x"].max() <= 8


def test_a_prediction_that_could_point_anywhere_gets_no_arrow(field):
    arrows = wsgp.plot.map(field(np.zeros(900), np.where(X < 15, 10, 160), x=X, y=Y)).VectorField.I
    assert len(arrows) > 50 and arrows["x"].max() < 15.5


def test_the_shading_has_the_height_of_each_place_on_one_scale_through_time(field):
    data = field(np.zeros((2, 900)), x=X, y=Y).assign(height=(("time", "site"), [X / 10, 1 + Y / 5]))
    first, second = (wsgp.plot.map(data)[time].Shading.I for time in (0, 1))
    assert first[20, 5] == pytest.approx(2, abs=0.03) and second[20, 5] == pytest.approx(2, abs=0.05)
    assert first[5, 20] == pytest.approx(0.5, abs=0.03) and second[5, 20] == pytest.approx(5, abs=0.05)
    low, high = first.vdims[0].range
    assert (low, high) == second.vdims[0].range and low <= 0.1 and 6.6 <= high < 8


def test_shading_between_350_and_10_is_north_on_a_scale_of_that_arc(field):
    shading = wsgp.plot.map(field(np.where(X < 15, 350, 10), x=X, y=Y)).Shading.I
    assert np.nanmax(np.abs(signed(shading["shade"], 360))) < 10.01
    assert np.ptp(shading.vdims[0].range) <= 60


def test_a_gap_in_the_data_is_a_hole_in_the_shading(field):
    shading = wsgp.plot.map(field(np.where(np.hypot(X - 15, Y - 15) < 5, np.nan, 90), x=X, y=Y)).Shading.I
    assert np.isnan(shading[15, 15]) and shading[5, 5] == pytest.approx(90)


def test_a_few_buoys_and_held_out_errors_are_dots_at_their_own_sites(field):
    buoys = field([10, 20, 30], x=[0, 9, 20], y=[0, 5, 0])["direction"]
    assert isinstance(wsgp.plot.map(buoys).Shading.I, hv.Points)
    dots = wsgp.plot.map(field(np.zeros(900), x=X, y=Y), shade=-buoys.rename("error")).Shading.I
    assert dots.array().tolist() == [[0, 0, 10], [9, 5, 20], [20, 0, 30]]


def test_a_time_can_be_given_as_the_datas_own_coordinate(field):
    data = field([[10, 20], [30, 40]], x=[0, 1], y=[0, 0])
    assert list(wsgp.plot.map(data, time=data["time"][1]).Values.I["direction"]) == [30, 40]


def test_tears_are_marked_at_their_own_time_only(field):
    data = field(np.zeros((2, 900)), x=X, y=Y)
    tears = xr.Dataset(coords={"time": ("tear", [1, 1]), "x": ("tear", [3, 4]), "y": ("tear", [0, 1])})
    frames = wsgp.plot.map(data, tears=tears)
    assert len(frames[0].Tears.I) == 0 and frames[1].Tears.I.array().tolist() == [[3, 0], [4, 1]]


@pytest.mark.parametrize("spacing", [0.01, 0.2, 0.7])
def test_thinned_arrows_keep_their_spacing_and_stay_by_their_sites(spacing):
    points = np.c_[X, Y] / 10
    kept, places = thinned(points, spacing, (0, 0, 3, 3))
    assert pdist(places).min() == pytest.approx(max(spacing, 0.1))
    assert np.hypot(*(places - points[kept]).T).max() < 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": 7}, "no time 7"),
        ({"shade": "height"}, "Choose from auto, direction"),
        ({"time": "noon"}, "no time"),
    ],
)
def test_a_time_or_a_shade_that_the_data_lack_is_refused(field, options, message):
    with pytest.raises(wsgp.InputError, match=message):
        wsgp.plot.map(field([0, 1], x=[0, 1], y=[0, 0]), **options)


def test_data_without_positions_are_refused(field):
    with pytest.raises(wsgp.InputError, match="where the sites are"):
        wsgp.plot.map(field([0, 1]))


def test_a_printed_shading_has_no_line_of_souths_colour_where_directions_cross_north(field):
    figure = wsgp.plot.map(field(4 * (X - 14.6), x=X, y=Y), shade="direction", limits=(0, 360), arrows=1)
    printed = hv.render(figure, backend="matplotlib")
    (image,) = printed.axes[0].images
    pixels = image.make_image(FigureCanvasAgg(printed).get_renderer(), magnification=3)[0].reshape(-1, 4)
    south = np.array(image.cmap(0.5, bytes=True), float)
    assert np.abs(pixels[pixels[:, 3] == 255] - south).sum(axis=1).min() > 60


def test_a_field_on_a_grid_is_drawn_as_its_sea_cells_and_no_colour_crosses_a_peninsula():
    data = wsgp.example("simulated").isel(time=[0])
    grid, chart = wsgp.grid(data, 0.2), wsgp.plot.Chart(data)
    gridded = grid.assign(direction=(grid["lat"] + 0 * grid["lon"]).expand_dims(time=[0]).where(grid["sea"]))
    (taranto, otranto), arrows = chart.project([17.85, 18.8], [40.15, 40.3]), {}
    for name, each in {"sites": data, "grid": gridded}.items():
        figure = wsgp.plot.map(each, chart=chart)
        arrows[name] = figure.Values.I
        assert np.isnan(figure.Shading.I[tuple(taranto)]) and np.isfinite(figure.Shading.I[tuple(otranto)])
    np.testing.assert_allclose(arrows["grid"]["direction"], arrows["grid"]["site_lat"])


@pytest.mark.parametrize("options", [{"arrows": 0}, {"arrows": "many"}, {"limits": (3, 1)}])
def test_numbers_out_of_range_are_refused(field, options):
    with pytest.raises(wsgp.InputError, match=next(iter(options))):
        wsgp.plot.map(field([0, 90], x=[0, 1], y=[0, 1]), **options)
