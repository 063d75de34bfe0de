import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
CONDA_NAMES = {"matplotlib-base": "matplotlib", "python-eccodes": "eccodes"}


def versions(lines):
    return {canonicalize_name(each.name): each.specifier for each in map(Requirement, lines)}


def test_the_conda_environment_asks_for_what_the_package_does():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    listed += listed.pop()["pip"]
    conda = versions(line for line in listed if line not in ("pip", "--editable ."))
    wanted = versions(
        [f"python{PROJECT['requires-python']}", *PROJECT["dependencies"], *EXTRAS["grib"], *EXTRAS["gis"]]
    )
    assert {CONDA_NAMES.get(name, name): specifier for name, specifier in conda.items()} == wanted


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13"])
def test_every_dependency_is_pinned_to_a_version_that_the_package_allows(python):
    lines = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if not line.startswith("#")]
    environment = {"python_version": python, "python_full_version": f"{python}.0"}
    pins = versions(
        line for line in lines if not (marker := Requirement(line).marker) or marker.evaluate(environment)
    )
    extras = [line for extra in ("grib", "dask", "gis", "docs", "test") for line in EXTRAS[extra]]
    wanted = versions([*PROJECT["dependencies"], *extras])
    del wanted["wsgp"]
    stale = [name for name in wanted if name not in pins or str(pins[name]).lstrip("=") not in wanted[name]]
    assert not stale, "run `make pins`"


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == PROJECT["version"]
