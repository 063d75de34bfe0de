import shutil

import pooch
import pytest
import requests

import wsgp_core as wsgp
from wsgp_core import examples


@pytest.fixture
def network(monkeypatch, tmp_path):
    """`network(answer)` has every download call `answer(url, file)` instead. Nothing leaves this machine."""
    monkeypatch.delenv("WSGP_DATA", raising=False)
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path)

    def replace(answer):
        monkeypatch.setattr(pooch.HTTPDownloader, "__call__", lambda self, url, file, *_: answer(url, file))

    def offline(url, file):
        raise requests.ConnectionError("no route")

    replace(offline)
    return replace


def test_with_no_network_the_error_names_the_way_round(network):
    with pytest.raises(wsgp.InputError, match=r"no network.*WSGP_DATA"):
        wsgp.example("storm")


def test_the_real_file_is_downloaded_once(network, shared):
    asked = []
    network(lambda url, file: asked.append(url) or shutil.copyfile(shared / "data/april.rda", file))
    assert examples.april_file() == examples.april_file()
    assert asked == [examples.APRIL_URL]


def test_a_download_with_another_checksum_is_refused(network, shared):
    network(lambda url, file: shutil.copyfile(shared / "data/README.md", file))
    with pytest.raises(wsgp.InputError, match="wrong checksum") as refusal:
        examples.april_file()
    assert "network" not in str(refusal.value)


def test_a_cache_that_cannot_be_written_is_named(network, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "file" / "cache")
    with pytest.raises(wsgp.InputError, match=r"could not be written to .*cache \(") as refusal:
        examples.april_file()
    assert "network" not in str(refusal.value)


def test_a_server_that_refuses_is_not_called_a_missing_network(network):
    answer = requests.Response()
    answer.status_code = 404
    network(lambda url, file: answer.raise_for_status())
    with pytest.raises(wsgp.InputError, match="answered 404"):
        examples.april_file()


def test_the_simulated_pair_says_that_it_is_and_its_model_is_turned_too_low_and_runs_on():
    buoys, model = wsgp.example("buoys"), wsgp.example("model")
    assert "Simulated" in buoys.attrs["title"] and "Simulated" in model.attrs["title"]
    overall = wsgp.compare(model, buoys).loc["all"]
    assert overall["bias"] > 5 and overall["height_bias"] < -0.1 and overall["unmatched"] == 0
    assert not wsgp.coast_warning(buoys) and not wsgp.coast_warning(model)
    assert model["time"][-1] > buoys["time"][-1]


@pytest.mark.parametrize(("name", "day"), [("calm", "2010-04-02"), ("storm", "2010-04-05")])
@pytest.mark.slow
def test_the_real_examples_come_from_the_named_folder_with_their_heights(
    network, shared, monkeypatch, name, day
):
    monkeypatch.setenv("WSGP_DATA", str(shared / "data"))
    data = wsgp.example(name)
    assert dict(data.sizes) == {"time": 48, "site": 1494} and str(data.time.values[0]).startswith(day)
    assert data["height"].max() > 0.5


def test_the_simulated_sea_says_that_it_is_and_each_caller_has_a_copy():
    first = wsgp.example("simulated")
    first["direction"].values[:] = 0
    second = wsgp.example("simulated")
    assert second["direction"].std() > 10
    assert "Simulated" in second.attrs["title"] and second.attrs["skew"] == examples.TRUTH["skew"]


def test_an_unknown_example_is_refused_with_the_choices():
    with pytest.raises(wsgp.InputError, match="simulated, calm, storm"):
        wsgp.example("hurricane")
