"""Build the coastline that the core ships, so that maps need no network.

The land is Natural Earth's 1:10m (public domain), as quantised in the npm package world-atlas:

    npm pack world-atlas@2.0.2
    python data/build_coastline.py world-atlas-2.0.2.tgz
"""

import argparse
import json
import tarfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

TARGET = Path(__file__).parents[1] / "wsgp_core/spatial/land.npz"


def join(arcs: list[NDArray], indices: list[int], turn: int, pole: int) -> NDArray:
    """One closed ring from TopoJSON arcs, running on past the antimeridian instead of jumping there."""
    ring = np.concatenate([arcs[i] if i >= 0 else arcs[~i][::-1] for i in indices])
    ring[:, 0] = np.unwrap(ring[:, 0], period=turn)
    if ring[0, 0] != ring[-1, 0]:  # Antarctica goes right round the globe: close it through the pole.
        ring = np.vstack([ring, [ring[-1, 0], pole], [ring[0, 0], pole], ring[0]])
    return ring


def build(topology: dict) -> dict[str, NDArray]:
    """Shapely's ragged arrays, with points as steps from the one before, which compress well."""
    scale, origin = (np.array(topology["transform"][key]) for key in ("scale", "translate"))
    turn, pole = round(360 / scale[0]), round((-90 - origin[1]) / scale[1])
    arcs = [np.cumsum(arc, axis=0) for arc in topology["arcs"]]
    (land,) = topology["objects"]["land"]["geometries"]
    polygons = [[join(arcs, ring, turn, pole) for ring in polygon] for polygon in land["arcs"]]
    for shore, *lakes in polygons:
        for lake in lakes:  # A shore may have been unwrapped a whole turn away from its lakes.
            lake[:, 0] -= (lake[0, 0] - shore[:, 0].min()) // turn * turn
    rings = [ring for polygon in polygons for ring in polygon]
    return {
        "steps": np.diff(np.concatenate(rings), axis=0, prepend=0).T.astype(np.int32, order="C"),
        "rings": np.cumsum([0, *map(len, rings)]),
        "polygons": np.cumsum([0, *map(len, polygons)]),
        "scale": scale,
        "origin": origin,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("package", help="the world-atlas archive that `npm pack` wrote")
    with tarfile.open(parser.parse_args().package) as package:
        np.savez_compressed(TARGET, **build(json.load(package.extractfile("package/land-10m.json"))))
    print(f"{TARGET.name}: {TARGET.stat().st_size / 1e6:.2f} MB")
