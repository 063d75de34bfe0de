import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import wsgp_core as wsgp
from wsgp_core.angles import signed

nan = np.nan


def read(options=None, **columns):
    frame = pd.DataFrame(columns)
    return wsgp.read(frame.assign(time=range(len(frame))), **options or {})


def values(data):
    return data["direction"].values.ravel()


def test_0_and_360_and_minus_10_and_350_are_the_same():
    assert_array_equal(values(read(dir=[0, 360, -10, 350])), [0, 0, 350, 350])


@pytest.mark.parametrize("fill", [999, 9999, -999, -99.9, np.float32(-99.9), -99, "MM", 9.97e36, 400, "#N/A"])
def test_fill_values_are_missing_but_99_is_a_direction(fill):
    assert_array_equal(values(read(dir=[10, fill, 99])), [10, nan, 99])


def test_minus_99_is_a_direction_among_other_negative_ones():
    assert_array_equal(values(read(dir=[-98, -99, 170])), [262, 261, 170])


def test_every_value_missing_is_an_error_that_says_so():
    with pytest.raises(wsgp.InputError, match=r"Every value of dir .* is missing"):
        read(dir=[999, nan])


def test_wind_is_offered_and_not_put_in_the_place_of_missing_waves():
    with pytest.raises(wsgp.InputError, match="It also holds WDIR") as caught:
        read(MWD=[999], WDIR=[10])
    assert caught.value.variables == ("MWD", "WDIR")


def test_a_calm_is_missing():
    data = read(u10=[0, 1, 0, -999], v10=[0, 0, -2, -999])
    assert_array_equal(values(data), [nan, 270, 0, nan])
    assert "calm" in data.attrs["assumptions"]


def test_a_zero_direction_with_no_wind_or_no_waves_is_missing():
    assert_array_equal(values(read(wind_dir=[0, 0, 90], wind_speed=[0, 3, 3])), [nan, 0, 90])
    assert_array_equal(values(read(wave_dir=[0, 0, 90], hs=[0, 3, 3])), [nan, 0, 90])


def test_small_values_with_no_unit_are_radians_and_that_is_said():
    data = read(dir=[0.5, np.pi, 6.2])
    assert_allclose(values(data), np.degrees([0.5, np.pi, 6.2]))
    assert "radians were assumed" in data.attrs["assumptions"]
    assert_array_equal(values(read({"units": "degrees"}, dir=[0.5, 6.2])), [0.5, 6.2])
    assert_array_equal(values(read(**{"dir (°)": [0.5, 6.2]})), [0.5, 6.2])


def test_values_in_no_unit_of_angle_are_refused():
    with pytest.raises(wsgp.InputError, match="neither degrees nor radians"):
        read(dir=np.arange(0, 3600, 50))
    with pytest.raises(wsgp.InputError, match="labelled as radians"):
        read(dir_rad=[10, 200])


def test_compass_points():
    assert_array_equal(values(read(dir=["N", "nne", "South-West", "calm", "45°"])), [0, 22.5, 225, nan, 45])


@pytest.mark.parametrize(
    ("name", "expected", "assumed"),
    [
        ("sea_surface_wave_to_direction", 210, False),
        ("Wave direction (going to)", 210, False),
        ("DirTo", 210, False),
        ("wind_from_direction", 30, False),
        ("MWD", 30, False),
        ("dir (Cartesian)", 240, False),
        ("dir (degrees counter-clockwise from east)", 240, False),
        ("dir (degrees relative to true north)", 30, True),
        ("dir (degrees from north)", 30, True),
        ("dir (0 to 360)", 30, True),
        ("current_direction", 210, True),
    ],
)
def test_convention_comes_from_the_name_or_is_stated_as_assumed(name, expected, assumed):
    data = read(**{name: [30]})
    assert values(data) == [expected]
    assert ("does not state its convention" in data.attrs["assumptions"]) == assumed


@pytest.mark.parametrize(
    "best_first",
    [
        ["wave_dir", "wind_dir", "current_dir"],
        ["Dir", "swell_dir", "WDIR"],
        ["VMDR", "VPED", "VMDR_SW1"],
        ["MeanDirection", "PeakDirection", "heading"],
    ],
)
def test_waves_come_before_wind_and_the_total_sea_before_a_part(best_first):
    columns = {name: [30] for name in ["dir_spread", "dir_qc", *best_first[::-1]]}
    assert read(**columns).attrs["variables"].splitlines() == best_first


def test_one_component_stands_for_its_vector():
    assert values(read({"variable": "u"}, mwd=[10], u=[20], v=[0])) == [270]


def test_unclear_table_offers_its_columns_and_takes_a_choice():
    with pytest.raises(wsgp.InputError, match=r"no direction variable. It holds swh and <b>x</b>") as caught:
        read(**{"swh": [1], "<b>x</b>": [20]})
    assert "<b>x</b>" in caught.value.variables
    assert caught.value.columns == ("swh", "<b>x</b>", "time")
    data = read({"variable": "<b>x</b>"}, **{"swh": [1], "<b>x</b>": [20]})
    assert wsgp.describe(data)["Variable"] == "<b>x</b>"


@pytest.mark.parametrize(
    "options",
    [{"convention": "north"}, {"units": "grads"}, {"variable": "nope"}, {"columns": {"depth": "dir"}}],
)
def test_bad_options_are_named(options):
    with pytest.raises(wsgp.InputError, match=r"north|grads|nope|depth"):
        read(options, dir=[30])


@given(st.lists(st.floats(0, 360), min_size=1, max_size=5))
def test_going_to_cartesian_and_components_read_as_the_same_direction(coming_from):
    angle = np.array(coming_from)
    cartesian = np.radians(270 - angle) % (2 * np.pi)
    for data in (
        read({"convention": "to"}, dir_deg=(angle + 180) % 360),
        read({"convention": "cartesian"}, dir_rad=cartesian),
        read(u=np.cos(cartesian), v=np.sin(cartesian)),
    ):
        assert ((values(data) >= 0) & (values(data) < 360)).all()
        assert_allclose(signed(values(data) - angle, 360), 0, atol=1e-9)


ADRIATIC = "Date,hour,Lon,Lat,Hm0,Dm,state\n2010-04-02,00:00,15,43,1.2,100,calm\n"


def test_circspacetime_layout_is_going_to_and_says_so(read_text):
    data = read_text(ADRIATIC, "renamed.csv")
    assert data["direction"].item() == 280
    assert "CircSpaceTime" in data.attrs["assumptions"]


def test_convention_overrides_the_circspacetime_layout(read_text):
    data = read_text(ADRIATIC, convention="from")
    assert data["direction"].item() == 100
    assert "CircSpaceTime" not in data.attrs["assumptions"]


def test_dm_in_another_layout_is_coming_from(read_text):
    assert (
        read_text("time,Lon,Lat,Hm0,Dm\n2010-04-02,15,43,1.2,100\n", "april.rda")["direction"].item() == 100
    )


@pytest.mark.parametrize(
    ("name", "stored", "degrees"),
    [
        ("dir (tens of degrees)", [27, 36, 0, 99], [270, 0, nan, nan]),
        ("dir (deg x10)", [27, 9, 0], [270, 90, 0]),
        ("dir (deg x10)", [2700, 900, 999], [270, 90, 99.9]),
        ("dir (0.1 deg)", [2700, 5, 9999], [270, 0.5, nan]),
        ("dir_10s_mean (deg)", [270, 9], [270, 9]),
        ("dir at 10 m (deg)", [27, 9], [27, 9]),
        ("dir (gon)", [300, 399], [270, 359.1]),
    ],
)
def test_a_unit_of_several_degrees_or_part_of_one_is_converted(name, stored, degrees):
    assert_allclose(values(read(**{name: stored})), degrees)


def test_small_whole_numbers_may_be_sectors_which_an_option_converts():
    sectors = [1, 2, 4, 8, 12, 16] * 2
    assert "compass points" in read(dir=sectors).attrs["warnings"]
    data = read({"units": 22.5}, mwd=sectors)
    assert (list(values(data)[:6]), data.attrs["warnings"]) == ([22.5, 45, 90, 180, 270, 0], "")


def test_degrees_that_never_pass_two_pi_earn_a_warning():
    assert "radians" in read(**{"mwd (deg)": [3.5, 4.1]}).attrs["warnings"]


def test_a_negative_number_that_repeats_among_angles_up_to_360_is_a_code():
    assert_array_equal(values(read(dir=[-2, 300, -2, -2])), [nan, 300, nan, nan])
    assert_array_equal(values(read(dir=[-90, 100, -90, -90])), [270, 100, 270, 270])


@pytest.mark.parametrize(
    "points",
    [
        ["NO", "O", "SW", "W"],
        ["NO", "O", "ZW", "W"],
        ["NE", "E", "SO", "O"],
        ["NØ", "Ø", "SV", "V"],
        ["Nord-Ost", "Osten", "Südwest", "Westen"],
        ["noreste", "este", "suroeste", "oeste"],
    ],
)
def test_compass_points_in_other_languages(points):
    assert_array_equal(values(read(dir=points)), [45, 90, 225, 270])


def test_compass_points_that_languages_read_differently_are_refused():
    with pytest.raises(wsgp.InputError, match="German or French"):
        read(dir=["N", "NO", "O", "S"])


def test_a_column_of_letters_named_like_a_direction_gives_way():
    assert read(wave_dir_mode=["R", "D"], wind_dir=[10, 20]).attrs["variable"] == "wind_dir"
