import os
import re
import select
import shlex
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose
from wsgp_dashboard.cli import app, main

import wsgp_core as wsgp

ROOT = Path(__file__).parents[2]
SAMPLE = ROOT / "data/simulated_buoys.csv"
QUICK = "--end 2024-03-05T07:00 --draws 20 --warmup 10 --seed 3"
COMMANDS = [
    "serve",
    "inspect",
    "map",
    "fit",
    "krige",
    "forecast",
    "climate",
    "validate",
    "compare",
    "simulate",
]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in an empty folder, check its exit status, and return what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        arguments = [str(SAMPLE) if word == "SAMPLE" else word for word in shlex.split(line)]
        assert main(arguments) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return run


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("cli") / "fit.nc"
    assert main(["fit", str(SAMPLE), "-o", str(path), "--sites", "12", *QUICK.split()]) == 0
    return path


def test_version(run):
    assert run("--version").strip() == version("wsgp")


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples_that_parse(run, command):
    examples = re.findall(rf"(?m)^ *wsgp ({command}\b.*)", run(f"{command} --help"))
    assert len(examples) >= 2
    for example in examples:
        assert app.parse_args(shlex.split(example))[0].__name__ == command


def test_the_commands_in_the_manual_parse():
    manual = "".join(page.read_text("utf-8") for page in ROOT.glob("docs/*.md"))
    examples = re.findall(r"(?m)^wsgp (.*)", manual)
    assert {app.parse_args(shlex.split(line, comments=True))[0].__name__ for line in examples} == set(
        COMMANDS
    )


def test_help_loads_no_numerical_library():
    code = "import sys; from wsgp_dashboard.cli import main; main(['fit', '--help']); "
    code += "sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_inspect_prints_the_description(run):
    printed = run("inspect SAMPLE --convention to")
    for label, text in wsgp.describe(wsgp.read(SAMPLE, convention="to")).items():
        lines = text.replace("convention=", "--convention").splitlines()
        assert re.search(rf"(?m)^{label} +" + r"\n +".join(map(re.escape, lines)) + "$", printed)


def test_names_are_shown_as_written_and_advice_names_the_options(run):
    Path("odd.csv").write_text("when,station,[red]<b>x</b>\n05/04/2010,\x1b[2JA,10\n")
    assert "It holds station and [red]<b>x</b>. Choose one with --variable." in run("inspect odd.csv", 2)
    printed = run("inspect odd.csv --variable '[red]<b>x</b>' --columns.time when --timezone -03:00")
    assert "2010-04-05 03:00" in printed
    assert "--no-dayfirst" in printed
    assert "\x1b" not in printed


def test_fit_gives_the_same_numbers_as_python(saved):
    data = wsgp.subset(wsgp.read(SAMPLE), sites=12, end="2024-03-05T07:00", seed=3)
    xr.testing.assert_equal(wsgp.load(saved).posterior, wsgp.fit(data, draws=20, warmup=10, seed=3).posterior)


def test_fit_passes_its_options_on_and_says_what_it_left_out(run):
    printed = run(
        f"fit SAMPLE {QUICK} --sites 5 --model gaussian --first-step paper --psi-w 0.001 0.01 --chains 1"
    )
    settings = wsgp.load("fit.nc").settings
    assert (settings.model, settings.first_step, settings.chains) == ("gaussian", "paper", 1)
    assert settings.priors.psi_w == (0.001, 0.01)
    assert "5 of 20 sites, 8 of 36 times" in printed


def test_a_saved_fit_reads_as_its_data(saved):
    xr.testing.assert_equal(wsgp.read(saved), wsgp.load(saved).data)


def test_krige_at_points_or_at_a_table_of_them_is_pythons_kriging(run, saved):
    expected = wsgp.load(saved).krige({"lon": [3.5, -0.5], "lat": [54.2, 55]})["direction"]
    Path("sites.csv").write_text("name,lon,lat\nA,3.5,54.2\nB,-0.5,55\n")
    run(f"krige {saved} --at 3.5 54.2 --at -0.5 55 -o points.csv")
    run(f"krige {saved} --sites sites.csv --samples")
    assert_allclose(wsgp.read("points.csv")["direction"], expected)
    assert_allclose(wsgp.read("kriged.nc")["direction"].sel(site=["A", "B"]), expected)
    assert "samples" in xr.load_dataset("kriged.nc")


def test_krige_from_all_the_data_fills_its_gaps(run, saved):
    run(f"krige {saved} --data SAMPLE --method vector")
    filled, observed = xr.align(wsgp.read("kriged.nc")["direction"], wsgp.read(SAMPLE)["direction"])
    assert filled.shape == (8, 20)
    assert filled.count() == filled.size > observed.count()


def test_forecast_goes_on_from_the_last_time(run, saved):
    run(f"forecast {saved} --steps 3 -o ahead.csv")
    ahead = wsgp.read("ahead.csv")
    assert (list(ahead["time"].dt.hour), ahead.sizes["site"]) == ([8, 9, 10], 12)


@pytest.mark.slow
def test_validate_prints_and_writes_the_scores(run, monkeypatch):
    # Threads start sooner, and the tests of the splits cover the processes.
    monkeypatch.setattr("wsgp_core.validation.splits._executor", lambda _, count: ThreadPoolExecutor(count))
    printed = run(f"validate SAMPLE {QUICK} --splits 1 --workers 1 --model gaussian -o scores.csv")
    scores = pd.read_csv("scores.csv")
    assert scores["crps"].between(0, 1).all()
    assert all(model in printed for model in scores["model"])


def test_simulate_is_pythons_simulate(run):
    run("simulate sea.nc --sites 7 --steps 4 --skew -2 --seed 1")
    data = wsgp.read("sea.nc")
    xr.testing.assert_equal(data, wsgp.simulate(data, 4, mu=3.14, skew=-2, seed=1))
    assert "Simulated" in data.attrs["title"]
    run("simulate -o sea.csv --sites SAMPLE --steps 2")
    assert wsgp.read("sea.csv").sizes["site"] == 20


def test_serve_listens_on_localhost_unless_told_otherwise(run, monkeypatch):
    calls = []
    monkeypatch.setattr("wsgp_dashboard.server.serve", lambda *arguments: calls.append(arguments))
    run("serve")
    run("serve --port 8000 --address 127.0.0.1 --origin 127.0.0.1:80 --no-show")
    assert calls == [(5006, "localhost", True, ()), (8000, "127.0.0.1", False, ["127.0.0.1:80"])]


@pytest.mark.parametrize(
    "command", ["fit SAMPLE", "krige a.nc", "forecast a.nc", "simulate", "validate SAMPLE"]
)
def test_nothing_is_overwritten_unasked(run, command):
    path = Path("old.csv" if "validate" in command else "old.nc")
    path.write_text("old")
    assert "--overwrite" in run(f"{command} -o {path}", 2)
    assert path.read_text() == "old"


def test_overwrite_when_asked(run):
    Path("old.nc").write_text("old")
    run("simulate -o old.nc --overwrite --sites 3 --steps 2")
    assert wsgp.read("old.nc").sizes["site"] == 3


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("inspect absent.nc", "does not exist"),
        ("fit", "requires an argument"),
        ("fit SAMPLE --model best", "best"),
        ("fit SAMPLE -o fit.csv", "End its name with .nc"),
        ("fit SAMPLE -o absent/fit.nc", "folder that exists"),
        ("fit SAMPLE --start 2030", "No time lies"),
        ("krige SAMPLE", "wsgp fit"),
        ("krige fit.nc --samples -o spots.csv", "cannot hold the samples"),
        ("krige fit.nc -o map.tif", "Add --grid"),
        ("krige fit.nc --grid 1 --at 3 55", "Give one"),
        ("climate SAMPLE --figure rose.png", "one site"),
        ("simulate --sigma2 -1", "sigma2"),
        ("serve --port 70000", "no port"),
    ],
)
def test_what_the_user_can_mend_is_one_line_and_status_2(run, line, message):
    printed = run(line, 2)
    assert message in printed
    assert printed.count("\n") == 1
    assert not list(Path().iterdir())


@pytest.mark.slow
def test_a_terminal_shows_progress_and_ctrl_c_leaves_no_file(tmp_path, saved):
    pty = pytest.importorskip("pty")
    screen, terminal = pty.openpty()
    # A shell that runs the tests in the background has them ignore Ctrl-C.
    code = "import signal, sys; from wsgp_dashboard.cli import main; "
    code += "signal.signal(signal.SIGINT, signal.default_int_handler); sys.exit(main())"
    command = [sys.executable, "-c", code, "fit", SAMPLE, "--draws", "1000000"]
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=terminal, stderr=terminal, env=environment
    ) as process:
        shown = b""
        try:
            for awaited in (b"sampling", b"Interrupted."):
                while awaited not in shown:
                    assert select.select([screen], [], [], 120)[0], shown
                    shown += os.read(screen, 4096)
                if awaited == b"sampling":
                    process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
    assert b"Traceback" not in shown
    assert not list(tmp_path.iterdir())


def test_a_reader_that_stops_reading_costs_neither_the_fit_nor_a_traceback(tmp_path):
    code = "import sys; from wsgp_dashboard.cli import main; sys.exit(main())"
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-c", code, "fit", SAMPLE, "--model", "local"]
    done = subprocess.run(command, cwd=tmp_path, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
    assert wsgp.load(tmp_path / "fit.nc").settings.model == "local"


@pytest.mark.slow
def test_one_buoy_gets_its_distributions_and_a_way_to_a_forecast(run, shared, capsys):
    buoy = shared / "data" / "ndbc_46097_historical.txt"
    assert main(["fit", str(buoy)]) == 2
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("von Mises", "tail anticlockwise", "--model local"))
    run(f"fit '{buoy}' --model local")
    run("forecast fit.nc --steps 3 -o ahead.csv")
    assert pd.read_csv("ahead.csv", comment="#")["direction"].between(220, 290).tolist() == [True] * 3


def test_one_command_takes_a_file_to_the_map_that_python_gives(run):
    run("map SAMPLE --grid 0.5 --times all")
    data = wsgp.read(SAMPLE)
    expected = wsgp.fit(data, "local").krige(wsgp.grid(data, 0.5))
    assert_allclose(xr.load_dataset("map.nc")["direction"], expected["direction"])
    assert [path.name for path in Path().iterdir()] == ["map.nc"]


def test_a_saved_fit_is_kriged_and_forecast_on_a_grid_in_chunks_if_it_is_large(run, saved, monkeypatch):
    run(f"krige {saved} --grid 0.5 --method vector -o whole.nc")
    monkeypatch.setattr("wsgp_core.cli.predicting._CHUNK_VALUES", 200)
    run(f"krige {saved} --grid 0.5 --method vector -o parts.nc")
    xr.testing.assert_allclose(xr.load_dataset("whole.nc"), xr.load_dataset("parts.nc"))
    run(f"forecast {saved} --grid 0.5 --steps 2 --method vector -o ahead.tif")
    with rasterio.open("ahead.tif") as file:
        assert file.descriptions[:2] == ("direction 2024-03-05T08:00:00Z", "direction 2024-03-05T09:00:00Z")


@pytest.mark.slow
def test_a_field_is_compared_with_buoys_corrected_and_asked_for_a_sites_climate(run):
    buoys, model = (wsgp.example(name) for name in ("buoys", "model"))
    wsgp.write(buoys.isel(time=slice(8)), "buoys.nc")
    wsgp.write(model, "model.nc")
    assert "all" in run("compare model.nc buoys.nc -o errors.csv --figure errors.png")
    assert len(pd.read_csv("errors.csv")) == buoys.sizes["site"] + 1 and Path("errors.png").stat().st_size
    run("fit buoys.nc --model local --background model.nc")
    assert wsgp.load("fit.nc").background.sizes == model.sizes
    box = (14.9, 42.9, 15.1, 43.1)
    with pytest.raises(wsgp.InputError, match="No site lies in the box"):
        wsgp.subset(buoys, box=box)
    run(f"map buoys.nc --background model.nc --grid 0.1 --box {' '.join(map(str, box))}")
    np.testing.assert_allclose(
        wsgp.read("map.nc")["direction"],
        wsgp.load("fit.nc").krige(wsgp.read("map.nc"))["direction"],
        atol=0.01,
    )
    at = f"--at {model['lon'].values[50]} {model['lat'].values[50]} --background model.nc"
    assert "Percent" in run(f"climate buoys.nc {at} --heights 0 1 2 -o climate.csv --figure rose.svg")
    table = pd.read_csv("climate.csv")
    assert len(table) == 3 * 16 and table["share"].sum() == pytest.approx(1, abs=1e-3)
    assert (table["lower"] <= table["upper"]).all() and Path("rose.svg").stat().st_size


def test_a_warning_is_one_plain_line(run, saved, capsys):
    assert main(["krige", str(saved), "--at", "4.35", "50.85", "--method", "vector"]) == 0
    assert capsys.readouterr().err.startswith("wsgp: Warning: A site is on land")


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_netcdf_is_written_ends_the_command_and_leaves_nothing(tmp_path, number):
    code = f"""
import os, signal, sys, time, xarray.backends.netCDF4_ as backend
from wsgp_core.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)
def interrupted(array, key, value):  # as if the signal came just when xarray had taken its lock
    array.datastore.lock.acquire()
    os.kill(os.getpid(), {int(number)})
    time.sleep(0.2)
    array.datastore.lock.release()
backend.NetCDF4ArrayWrapper.__setitem__ = interrupted
sys.exit(main(["simulate", "--sites", "3", "--steps", "2"]))
"""
    ended = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, timeout=120)
    assert (ended.returncode, list(tmp_path.iterdir())) == (128 + number, [])
    assert b"Traceback" not in ended.stderr


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs a limit on a file's size")
def test_a_write_that_runs_out_of_room_is_one_line(tmp_path):
    code = """
import resource, signal, sys
from wsgp_core.cli import main
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))
sys.exit(main(["simulate", "--sites", "100", "--steps", "200"]))
"""
    ended = subprocess.run([sys.executable, "-B", "-c", code], cwd=tmp_path, capture_output=True, timeout=120)
    assert (ended.returncode, list(tmp_path.iterdir())) == (2, [])
    assert b"cannot be written" in ended.stderr and b"Traceback" not in ended.stderr
