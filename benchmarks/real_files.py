"""Fetch the real files that the benchmarks read, and check each against its checksum.

python benchmarks/real_files.py [FOLDER]
"""

import argparse
import os
import sys
import tomllib
from collections.abc import Mapping
from pathlib import Path

import pooch

HOST = "https://raw.githubusercontent.com"
SOURCES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
TIMEOUT = 30  # seconds without an answer


def default_folder() -> Path:
    """The one that WSGP_DATA names, or `shared/data` beside the checkout, or else the user's cache."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    return Path(os.environ.get("WSGP_DATA") or (beside if beside.is_dir() else pooch.os_cache("wsgp")))


def fetch(name: str, source: Mapping[str, str], folder: Path) -> tuple[bool, str]:
    """Whether all went well for one file, and what happened. A file that is there is never replaced."""
    if (folder / name).exists():
        if pooch.file_hash(folder / name) == source["sha256"]:
            return True, "already there"
        return False, "another file has this name. Move it away, and run this again"
    if "rewritten" in source:
        return True, "cannot be fetched: it was rewritten from {repository} ({rewritten})".format(**source)
    address = "/".join([HOST, source["repository"], source["commit"], source["path"]])
    try:
        download = pooch.HTTPDownloader(timeout=TIMEOUT)
        pooch.retrieve(address, source["sha256"], name, folder, downloader=download)
    except OSError as error:
        return False, f"could not be fetched from {address}: {error}"
    except ValueError:
        return False, f"{address} has the wrong checksum, so it was not kept"
    return True, "fetched"


def main(arguments: list[str] | None = None) -> int:
    """Try every file, whatever becomes of the others. The exit status is 1 if any went wrong."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=default_folder())
    folder, status = parser.parse_args(arguments).folder, 0
    pooch.get_logger().setLevel("WARNING")
    print(f"In {folder}:")
    for name, source in SOURCES.items():
        went_well, outcome = fetch(name, source, folder)
        print(f"  {name}: {outcome}", flush=True)
        status |= not went_well
    return status


if __name__ == "__main__":
    sys.exit(main())
