"""The command that fetches the real files, against a server on loopback. No real address is tried."""

import hashlib
import importlib.util
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import pooch
import pytest

from wsgp_core import examples

ROOT = Path(__file__).parents[1]
CONTENT = b"time,mwd\n1,270\n"


@pytest.fixture
def command(tmp_path, monkeypatch):
    """The script, pointed at a server of the folder `served`."""
    spec = importlib.util.spec_from_file_location("real_files", ROOT / "benchmarks" / "real_files.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "served")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        module.HOST = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield module
        server.shutdown()


def publish(tmp_path, source, content):
    path = tmp_path.joinpath("served", source["repository"], source["commit"], source["path"])
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def source_of(path):
    sha256 = hashlib.sha256(CONTENT).hexdigest()
    return {"repository": "owner/waves", "commit": "abc1234", "path": path, "sha256": sha256}


def test_a_file_is_fetched_once_and_a_rewritten_one_is_explained(command, tmp_path, capsys):
    command.SOURCES = {"a.csv": source_of("data/A.csv"), "b.csv": source_of("B.csv") | {"rewritten": "cut"}}
    publish(tmp_path, command.SOURCES["a.csv"], CONTENT)
    for outcome in ("fetched", "already there"):
        assert command.main([str(tmp_path / "data")]) == 0
        printed = capsys.readouterr().out
        assert f"a.csv: {outcome}\n" in printed
        assert "b.csv: cannot be fetched: it was rewritten from owner/waves (cut)" in printed
    assert {file.name: file.read_bytes() for file in (tmp_path / "data").iterdir()} == {"a.csv": CONTENT}


@pytest.mark.parametrize(("served", "cause"), [(None, "404"), (b"changed", "wrong checksum")])
def test_a_bad_download_leaves_no_file_and_does_not_stop_the_next(command, tmp_path, capsys, served, cause):
    command.SOURCES = {"bad.csv": source_of("bad.csv"), "good.csv": source_of("good.csv")}
    publish(tmp_path, command.SOURCES["good.csv"], CONTENT)
    if served:
        publish(tmp_path, command.SOURCES["bad.csv"], served)
    assert command.main([str(tmp_path / "data")]) == 1
    assert cause in capsys.readouterr().out
    assert [file.name for file in (tmp_path / "data").iterdir()] == ["good.csv"]


def test_another_file_of_the_same_name_is_reported_and_kept(command, tmp_path, capsys):
    command.SOURCES = {"a.csv": source_of("a.csv")}
    publish(tmp_path, command.SOURCES["a.csv"], CONTENT)
    (tmp_path / "a.csv").write_text("mine")
    assert command.main([str(tmp_path)]) == 1
    assert "another file has this name" in capsys.readouterr().out
    assert (tmp_path / "a.csv").read_text() == "mine"


def test_the_list_has_every_real_file_with_its_checksum(command, shared):
    files = [file for file in (shared / "data").iterdir() if file.name != "README.md"]
    listed = {name: source["sha256"] for name, source in command.SOURCES.items()}
    assert listed == {file.name: pooch.file_hash(file) for file in files}


def test_the_manual_and_the_adriatic_example_agree_with_the_list(command):
    page = (ROOT / "docs" / "real-files.md").read_text("utf-8")
    for name, source in command.SOURCES.items():
        assert f"`{name}`" in page and source["repository"] in page
    april = command.SOURCES[examples.APRIL]
    assert examples.APRIL_URL.endswith("/".join(april[key] for key in ("repository", "commit", "path")))
    assert april["sha256"] == examples.APRIL_SHA256
