from datetime import datetime

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wsgp_core as wsgp


def read(times, name="time", **options):
    return wsgp.read(pd.DataFrame({name: times, "mwd (deg)": 10.0}), **options)


def stamps(data):
    return [f"{time:%Y-%m-%d %H:%M}" for time in data.indexes["time"]]


@pytest.mark.parametrize(
    "text",
    [
        "2010-04-25T14:00:00Z",
        "2010-04-25T16:00+02",
        "2010-04-25 09:00:00 -0500",
        "2010-04-25 16:00 CEST",
        "2010-04-25 11:00 UTC-3",
        "20100425T140000Z",
        "2010/4/25 14:00",
        "25.04.2010, 14.00",
        "25-04-2010 14h00",
        "4/25/2010 2:00 PM",
        "4/25/2010 2 pm",
        "Sun, 25 Apr 2010 14:00:00 GMT",
        "April 25, 2010 2:00 PM",
        "25APR2010:14:00:00",
        "2010-04-25_14:00:00",
        "2010年4月25日 14:00",
        "20100425 14:00",
        201004251400,
        1272204000000,
    ],
)
def test_spellings_of_one_moment(text):
    assert stamps(read([text])) == ["2010-04-25 14:00"]


def test_24_00_is_the_next_midnight():
    assert stamps(read(["2010-04-25 23:00", "2010-04-25 24:00"]))[1] == "2010-04-26 00:00"


def test_ambiguous_day_and_month_are_said_and_can_be_set():
    days = ["05/04/2010", "06/04/2010", "07/04/2010"]
    assert "ambiguous in time: '05/04/2010' was taken as 05 April 2010" in read(days).attrs["assumptions"]
    assert stamps(read(days, dayfirst=False))[0] == "2010-05-04 00:00"
    assert "ambiguous" not in read([*days, "13/04/2010"]).attrs["assumptions"]
    with pytest.raises(wsgp.InputError, match="both day/month and month/day"):
        read(["13/04/2010", "04/13/2010"])


def test_zone_comes_from_the_option_then_the_heading_or_is_said_to_be_assumed():
    noon = ["2010-07-01 12:00"]
    assert "UTC was assumed" in read(noon).attrs["assumptions"]
    assert stamps(read(noon, "Time (UTC+1)")) == ["2010-07-01 11:00"]
    assert stamps(read(noon, "time_pst")) == ["2010-07-01 20:00"]
    assert stamps(read(noon, "Time (UTC+1)", timezone="Europe/Rome")) == ["2010-07-01 10:00"]
    assert stamps(read(["2010-07-01 12:00Z"], timezone="Europe/Rome")) == ["2010-07-01 12:00"]


def test_zone_applies_once_to_a_date_and_a_time_in_two_columns(read_text):
    data = read_text("date,time,mwd\n2010-07-01,00:30,10\n", timezone="+02:00")
    assert stamps(data) == ["2010-06-30 22:30"]


def test_the_hour_that_clocks_repeat_is_left_out_and_that_is_said():
    local = [f"2021-10-31 0{hour}:00" for hour in (1, 2, 2, 3)]
    data = read(local, timezone="Europe/Rome")
    assert stamps(data) == ["2021-10-30 23:00", "2021-10-31 02:00"]
    assert "skip or repeat" in data.attrs["assumptions"]


@pytest.mark.parametrize(
    "options", [{"times": ["2010-07-01 12:00 CST"]}, {"times": ["2010-07-01"], "timezone": "Mars/Base"}]
)
def test_an_unknown_zone_is_refused(options):
    with pytest.raises(wsgp.InputError, match=r"CST|Mars"):
        read(**options)


def test_numbers_that_are_no_dates_are_steps_with_their_gaps():
    assert list(read([3, 1, 7])["time"]) == [1, 3, 7]
    assert list(read([0, 0.5, 2])["time"]) == [0, 1, 4]
    assert stamps(read([36], "time (hours since 2010-04-24 02:00)")) == ["2010-04-25 14:00"]


def test_months_and_years(read_text):
    assert stamps(read_text("year,month,dir\n2001,12,10\n2002,1,20\n")) == [
        "2001-12-01 00:00",
        "2002-01-01 00:00",
    ]
    assert list(read([2001, 2003], "Year")["time"]) == [2001, 2003]


def test_a_zone_above_the_header_is_used(read_text):
    data = read_text("latitude,timezone\n54.5,Europe/Berlin\n\ntime,dir\n2024-01-01T06:00,10\n")
    assert stamps(data) == ["2024-01-01 05:00"]


@given(
    st.datetimes(datetime(1970, 1, 1), datetime(2060, 1, 1)),
    st.sampled_from(
        ["%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M", "%d.%m.%y %H:%M:00", "%d %b %Y %I:%M %p", "%Y%m%d%H%M"]
    ),
)
def test_any_moment_survives_five_common_spellings(moment, form):
    assert stamps(read([moment.strftime(form)], dayfirst=True)) == [f"{moment:%Y-%m-%d %H:%M}"]


@pytest.mark.parametrize("name", ["Epoch Time", "epoch_seconds", "unixtime", "GPS fix time"])
def test_seconds_since_1970_are_in_utc_whatever_the_option(name):
    assert stamps(read([1272204000], name, timezone="Europe/Rome")) == ["2010-04-25 14:00"]


def test_day_numbers_with_few_decimals_are_rounded_to_their_clock():
    assert [str(time) for time in read([40293.583, 40293.625]).indexes["time"]] == [
        "2010-04-25 14:00:00",
        "2010-04-25 15:00:00",
    ]


TIMES = pd.date_range("2024-03-15 20:00", periods=6, freq="h")
UNNAMED = {
    "dates": {"Horodatage": TIMES.strftime("%d/%m/%Y %H:%M")},
    "a month in words": {"Zeitpunkt": TIMES.strftime("%d. März %Y %H:%M")},
    "digits": {"AAAAMMJJHH": TIMES.strftime("%Y%m%d%H").astype(int)},
    "digits with an hour 24": {"Kdy": [*range(2024031520, 2024031525), 2024031601]},
    "day numbers": {"Zaman": (TIMES - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)},
    "seconds": {"ts": (TIMES - pd.Timestamp(0)).total_seconds()},
    "a date and a clock": {"Tarih": TIMES.strftime("%d.%m.%Y"), "Saat": TIMES.strftime("%H:%M")},
    "parts": {"Rok": TIMES.year, "Miesiąc": TIMES.month, "Dzień": TIMES.day, "Godzina": TIMES.hour},
    "hours as 2000": {"Päivä": TIMES.strftime("%Y%m%d").astype(int), "hour": 100 * TIMES.hour},
}


@pytest.mark.parametrize("way", UNNAMED)
def test_a_time_with_an_unknown_name_is_known_by_its_values_and_that_is_said(way):
    data = wsgp.read(pd.DataFrame({"number": 46097, **UNNAMED[way], "mwd": 220}))
    assert list(data.indexes["time"]) == list(TIMES)
    assert "found by its values" in data.attrs["assumptions"]


def test_numbers_of_sites_and_the_hour_of_a_gust_are_not_the_time():
    mesh = pd.DataFrame({"cell": range(40001, 40007), "x": range(6), "y": 0, "mwd": 220})
    assert dict(wsgp.read(mesh).sizes) == {"time": 1, "site": 6}
    days = pd.DataFrame({"date": ["2024-03-01", "2024-03-02"], "strongest": ["12:30", "14:10"], "wdir": 220})
    assert stamps(wsgp.read(days)) == ["2024-03-01 00:00", "2024-03-02 00:00"]


def test_a_dataset_whose_times_carry_a_zone_is_described_and_cut_in_utc():
    data = read(TIMES)
    zoned = data.assign_coords(time=TIMES.tz_localize("UTC").tz_convert("Asia/Tokyo"))
    assert wsgp.describe(zoned) == wsgp.describe(data)
    assert stamps(wsgp.subset(zoned, start="2024-03-16")) == ["2024-03-16 00:00", "2024-03-16 01:00"]
