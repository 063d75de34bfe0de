"""The shared small inputs, each of which stands for a kind of misreading, against their right readings."""

import json

import numpy as np
import pytest

import wsgp_core as wsgp
from wsgp_core.angles import signed


def mentions(text, words, paths):
    for path in paths:  # A file's name may hold the very word.
        text = text.replace(path.name, "")
    return any(word.lower() in text.lower() for word in words)


def value_at(data, probe):
    series = data["direction"].isel(site=0)
    if probe.get("lon") is not None:
        distance = np.hypot(signed(data["lon"].values - probe["lon"], 360), data["lat"].values - probe["lat"])
        assert distance.min() < 0.01
        series = data["direction"].isel(site=distance.argmin())
    return float(series.sel(time=probe["time"]) if "time" in probe else series[0])


def check(case, paths):
    try:
        data = wsgp.read(paths, **case.get("read", {}))
    except wsgp.InputError as error:
        assert "refusal_names" in case and "damaged" not in str(error)
        assert not case["refusal_names"] or mentions(str(error), case["refusal_names"], paths)
        return
    if "note_names" in case:
        assert mentions(data.attrs["assumptions"], case["note_names"], paths)
        if mentions(data.attrs["warnings"], case["note_names"], paths):
            return
    values = data["direction"].values[data["direction"].notnull()]
    found = {"sites": data.sizes["site"], "times": data.sizes["time"], "values": len(values)}
    found["first_time"] = str(data["time"].values[0])[:16]
    assert case.keys() & {*found, "direction", "probes"}, "it should have been refused"
    assert all(case.get(key, value) == value for key, value in found.items()), found
    if "direction" in case:
        assert min(abs(signed(values - right, 360)).max() for right in case["direction"]) < 0.5
    for probe in case.get("probes", []):
        value = value_at(data, probe)
        assert (
            np.isnan(value)
            if probe["direction"] is None
            else abs(signed(value - probe["direction"], 360)) < 0.5
        )


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["cases", "cases/agencies"])
def test_every_case_is_read_rightly_or_refused_with_its_cause(shared, folder):
    cases = json.loads((shared / folder / "expected.json").read_text())
    assert cases
    for name, case in cases.items():
        try:
            check(case, [shared / folder / file for file in case["files"]])
        except Exception as error:
            error.add_note(f"in the case {name}")
            raise
