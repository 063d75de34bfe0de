"""The compiled path against the equations of docs/local-model.md, and what a left-out site may not touch."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from wsgp_core.angles import signed
from wsgp_core.distributions.mixture import ScaleMixture
from wsgp_core.models.local import space
from wsgp_core.models.local.neighbourhoods import Neighbourhoods
from wsgp_core.models.local.network import Network
from wsgp_core.models.local.parameters import CENTRE, DEFAULTS, usable, values_of
from wsgp_core.models.local.spread import log_density
from wsgp_core.models.observations import Observations, observe
from wsgp_core.models.timeline import timeline

TABLE = usable(CENTRE, {"coast", "height"})
VALUES = DEFAULTS | values_of(TABLE, np.random.default_rng(0).uniform(-1, 1, len(TABLE)))


def by_the_equations(network, point, step, p):
    """The centre, the kriging sd and the roughness for one target at one step."""
    seen = np.flatnonzero(network.seen[:, step])
    sites = seen[np.argsort(np.linalg.norm(network.points[seen] - point, axis=1))[:16]][::-1]
    z = network.offsets(point[None], np.zeros(1, int), sites[:, None])[:, 0]
    theta, height = network.angles[sites, step], network.magnitude[sites, step]
    nearness = 1 / (abs(z) ** 2 + 0.4) / np.sum(1 / (abs(z) ** 2 + 0.4))

    w = (1 - np.eye(16)) / (abs(z[:, None] - z) ** 2 + 0.4) ** 2
    agreement = (w * np.cos(theta[:, None] - theta)).sum(axis=1) / w.sum(axis=1)
    j, k = np.triu_indices(16, 1)
    slope, pair = (
        abs(np.exp(1j * theta[j]) - np.exp(1j * theta[k])) / abs(z[j] - z[k]),
        nearness[j] * nearness[k],
    )
    phi = np.angle(z[j] - z[k])
    moments = np.cov([np.cos(2 * phi), np.sin(2 * phi), slope], aweights=pair, bias=True)
    front = np.linalg.solve(moments[:2, :2] + 0.05 * np.eye(2), moments[:2, 2]) @ [1, 1j]
    front /= max(np.average(slope, weights=pair), abs(front))
    s = p["steering"] * front + p["stretch_north"] + 1j * p["stretch_northwest"]
    turned = np.append(z, 0) * np.exp(-0.5j * np.angle(s))
    plane = np.column_stack([turned.real * np.exp(abs(s)), turned.imag * np.exp(-abs(s))])

    fetch = np.vstack([network.fetch[sites], network.fetch_at(point[None])]).astype(float)
    openness = fetch / (fetch + p["half_fetch"])
    off = np.radians(10 * np.arange(36)) - np.angle(nearness @ np.exp(1j * theta))
    fan = np.exp(p["coast_focus"] * np.cos(off))
    turn = openness @ (fan * np.sin(off)) / ((openness + p["coast_leak"]) @ fan)
    theta = theta + p["coast_turn"] * (turn[-1] - turn[:-1])
    r = (height / (nearness @ height) + 0.02) ** p["height_power"] * np.exp(p["agreement"] * (agreement - 1))

    place = np.hstack([plane, openness * np.sqrt(p["coast_weight"] / 36)]) / p["range"]
    h = cdist(place, place)
    c = np.exp(-h) * (1 + h + p["smoothness"] * h**2 / 3 + p["rough_share"]) + 10 + p["nugget"] * np.eye(17)
    weights = np.linalg.solve(c[:16, :16], c[:16, 16])
    mean = weights @ (r * np.exp(1j * theta))
    apart, parts = signed(theta - np.angle(mean)), weights * r / (abs(weights) @ r)
    limit = abs(parts) @ abs(apart)
    centre = np.angle(mean) + p["median_pull"] * parts @ (limit * np.tanh(apart / limit) - np.sin(apart))
    innovations = np.linalg.solve(np.linalg.cholesky(c[:16, :16]), r * np.sin(theta - centre))
    return centre, np.sqrt(c[16, 16] - weights @ c[:16, 16]), np.sqrt(nearness @ innovations**2) / abs(mean)


def test_the_kernels_agree_with_the_equations(coastal):
    known = observe(coastal)
    network, targets = Network(known.take(np.arange(40)), True, True), known.points[40:]
    # Each target is met at one step, so its usual front is that step's. The cases fill more than one batch.
    targets, step = np.repeat(targets, 4, axis=0), np.arange(80) % 6
    centre, features = Neighbourhoods(network, targets, np.zeros(80, int), np.arange(80), step, 16).predict(
        VALUES
    )
    wanted = np.transpose(
        [by_the_equations(network, *case, VALUES) for case in zip(targets, step, strict=True)]
    )
    np.testing.assert_allclose(signed(centre - wanted[0]), 0, atol=1e-4)
    np.testing.assert_allclose(np.exp(features[:2]), wanted[1:], rtol=1e-3, atol=2e-4)


def test_offsets_on_the_globe_point_east_and_north(coastal):
    network = Network(observe(coastal), False, False)
    offsets = network.offsets(network.points[:1], np.zeros(1, int), np.arange(60)[:, None])[:, 0]
    lon, lat = coastal["lon"].values, coastal["lat"].values
    km = 111.2 * ((lon - lon[0]) * np.cos(np.radians(lat)) + 1j * (lat - lat[0]))
    np.testing.assert_allclose(offsets * network.spacing, km, rtol=0.03, atol=1e-6)


@given(st.integers(0, 1000), st.sampled_from([3, 30, 200]), st.floats(0, 1), st.integers(0, 2))
def test_the_neighbours_are_the_nearest_sites_that_have_a_value(seed, count, gap_width, skip):
    rng = np.random.default_rng(seed)
    points, angles = rng.random((count, 2)), np.zeros((count, 3))
    angles[points[:, 0] < gap_width, 1] = angles[rng.random(count) < gap_width, 2] = np.nan
    network, targets = (
        Network(Observations(points, angles, timeline(np.arange(3))), False, False),
        rng.random((4, 2)),
    )
    target, step = np.divmod(np.arange(12), 3)
    found = network.neighbours(targets, np.full(4, skip), target, step, 16)
    for column, ranked, now in zip(
        found.T, cdist(targets, points).argsort(axis=1)[target], step, strict=True
    ):
        wanted = [site for site in ranked[skip:] if np.isfinite(angles[site, now])][:16]
        assert column[column >= 0].tolist() == wanted[::-1]


@pytest.mark.parametrize("field", ["angles", "height"])
def test_within_the_fit_a_sites_own_values_change_nothing_in_its_prediction(coastal, field):
    known = observe(coastal)
    changed = getattr(known, field).copy()
    changed[7] = 3 * changed[7] + 1

    def left_out(observations):
        network = Network(observations, True, True)
        cases = space.choose_cases(network, np.random.default_rng(0))
        centre, features = space.left_out(network, cases, np.ones_like(cases.sites), 16)[0].predict(VALUES)
        return cases.sites[cases.target] == 7, np.vstack([centre, features])

    (own, before), (_, after) = left_out(known), left_out(replace(known, **{field: changed}))
    assert own.sum() > 3
    np.testing.assert_array_equal(after[:, own], before[:, own])
    assert np.abs(after - before)[0, ~own].max() > 0.01


@given(st.floats(1e-3, 20), st.floats(-4, 4), st.floats(0, 1.5))
def test_the_fits_likelihood_is_the_mixtures_density(scale, skew, tail):
    errors = signed(scale * np.linspace(-3, 3, 13))
    law = ScaleMixture(0.0, np.full(13, scale), skew, tail)
    np.testing.assert_allclose(
        np.exp(log_density(law, errors)), np.exp(law.logpdf(errors)), rtol=0.03, atol=1e-9
    )
