from pathlib import PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st
from wsgp_dashboard.fit import uploads
from wsgp_dashboard.fit.session import Session
from wsgp_dashboard.fit.uploads import Upload
from wsgp_dashboard.fit.views.uploader import Uploader

CHUNKS = [(0, 0, b"12"), (0, 2, b"34"), (0, 4, b"56"), (1, 0, b"7")]


def send(files, chunks):
    """What the browser sends for these (name, size) files. Gives the complete uploads, and the problem."""
    session, complete = Session(), []
    button = Uploader("Upload", session, complete.append)
    button.receive({"number": 1, "files": files})
    for number, (file, offset, chunk) in enumerate(chunks, 2):
        if button.reply[1]:
            button.receive({"number": number, "file": file, "offset": offset, "chunk": chunk})
    return complete, session.problems.get("data")


@given(st.permutations(CHUNKS))
def test_chunks_in_any_order_give_the_right_files_or_none(chunks):
    complete, problem = send([("a.csv", 6), ("b.csv", 1)], chunks)
    if [chunk for chunk in chunks if chunk[0] == 0] == CHUNKS[:3]:
        assert {path.name: path.read_bytes() for path in complete[0].paths} == {
            "a.csv": b"123456",
            "b.csv": b"7",
        }
    else:
        assert not complete and "Upload it again" in problem


@given(
    st.text()
    | st.sampled_from(
        ["../../x.nc", "/tmp/x.nc", "..", "a\\b.nc", "C:x.nc", "12:00.nc", "nul.csv", "é" * 300]
    )
)
def test_any_name_is_a_plain_one_even_on_windows_and_its_file_goes_with_the_upload(name):
    upload = Upload([(name, 1)])
    upload.append(0, 0, b"x")
    (path,) = upload.paths
    assert path.resolve().parents[1].name.startswith("wsgp-") and path.read_bytes() == b"x"
    assert PureWindowsPath(path.name).name == path.name and ":" not in path.name
    assert path.name.partition(".")[0].lower() != "nul"
    del upload
    assert not path.exists()


@pytest.mark.parametrize(
    ("files", "problem"),
    [
        ([("a.csv", 6)], "may hold"),
        ([("a.csv", 3)], "Upload it again"),
        ([("a.csv", 4), ("b.csv", 0)], "b.csv is empty"),
    ],
)
def test_an_upload_that_is_too_large_or_has_an_empty_file_is_refused_and_leaves_nothing(
    monkeypatch, tmp_path, files, problem
):
    monkeypatch.setattr(uploads, "LIMIT", 5)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    complete, told = send(files, CHUNKS)
    assert not complete and problem in told and not list(tmp_path.iterdir())
