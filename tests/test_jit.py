import errno
import shutil

import numba
import pytest

from wsgp_core.jit import kernel, source_digest

FILES = {
    "__init__.py": "",
    "__init__.pyi": "from .lazy import LAZY as LAZY",
    "compiled.py": "import numpy\nimport sample as public\nfrom sample.inner import helper",
    "inner/__init__.py": "",
    "inner/helper.py": "from ..constants import TURN",
    "constants.py": "TURN = 6.28",
    "lazy.py": "LAZY = 1",
    "unrelated.py": "OTHER = 1",
}


@pytest.mark.parametrize(
    "edited", ["compiled.py", "inner/helper.py", "constants.py", "lazy.py", "unrelated.py"]
)
def test_the_cache_changes_with_every_file_that_a_kernel_imports_and_no_other(edited, tmp_path):
    before, after = tmp_path / "before" / "sample", tmp_path / "after" / "sample"
    (before / "inner").mkdir(parents=True)
    for name, text in FILES.items():
        (before / name).write_text(text)
    shutil.copytree(before, after)
    (after / edited).write_text(FILES[edited] + "\nEDITED = True")
    same = source_digest(before / "compiled.py", before) == source_digest(after / "compiled.py", after)
    assert same == (edited == "unrelated.py")


def test_a_kernel_runs_although_its_cache_meets_a_full_disk(tmp_path, monkeypatch):
    refused = []

    def full(*paths):
        refused.append(paths)
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    double = kernel(lambda x: 2 * x)
    monkeypatch.setattr("os.replace", full)
    assert double(21) == 42 and refused
