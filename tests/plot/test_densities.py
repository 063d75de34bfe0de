import holoviews as hv
import numpy as np
import pytest
from numpy.testing import assert_allclose

import wsgp_core as wsgp

LAW = wsgp.WrappedSkewNormal(mu=0.2, sigma2=1, skew=3)
PAIR = wsgp.BivariateWrappedSkewNormal(mu=(1, 4), sigma2=1, skew=3, rho_x=0.8, rho_w=0.5)


@pytest.mark.parametrize("law", [LAW, wsgp.WrappedSkewNormal(mu=1.003, sigma2=1e-6, skew=5)])
def test_a_density_encloses_an_area_of_one_however_narrow(law):
    (curve,) = wsgp.plot.density(law)
    assert np.trapezoid(curve["density"], curve["theta"]) == pytest.approx(1, abs=0.02)
    assert curve["density"].max() == pytest.approx(law.pdf(np.linspace(0, 6.3, 200_000)).max(), rel=0.01)


def test_the_first_site_runs_along_the_joint_densitys_x_axis():
    (image,) = wsgp.plot.joint(PAIR)
    theta1, theta2, density = (image.dimension_values(name) for name in ("theta1", "theta2", "density"))
    assert image.kdims[0].name == "theta1"
    assert_allclose(density, PAIR.pdf(theta1, theta2), atol=1e-8)


def test_without_skew_the_correlations_are_those_of_the_wrapped_gaussian():
    circular, inline = wsgp.plot.correlation(sigma2=2, skew=0, psi_w=0.3, distance=5)
    rho = np.exp(-0.3 * inline["distance"])
    assert inline["distance"].max() == 5
    assert_allclose(inline["correlation"], rho)
    assert_allclose(circular["correlation"], np.sinh(2 * rho) / np.sinh(2))


@pytest.mark.slow
@pytest.mark.parametrize(("backend", "suffix"), [("bokeh", "html"), ("matplotlib", "svg")])
def test_they_save_through_both_back_ends(backend, suffix, tmp_path):
    figure = wsgp.plot.density({"one law": LAW}) + wsgp.plot.joint(PAIR) + wsgp.plot.correlation(skew=3)
    hv.save(figure, tmp_path / f"figure.{suffix}", backend=backend)
    text = (tmp_path / f"figure.{suffix}").read_text("utf-8")
    assert all(words in text for words in ("direction in radians", "direction at site 2", "inline"))


@pytest.mark.parametrize(
    "draw",
    [
        lambda: wsgp.plot.density(PAIR),
        lambda: wsgp.plot.density([1, 2]),
        lambda: wsgp.plot.joint(LAW),
        lambda: wsgp.plot.correlation(psi_x=0),
        lambda: wsgp.plot.correlation(skew=[1, 2]),
    ],
)
def test_the_wrong_kind_of_argument_is_refused_with_a_remedy(draw):
    with pytest.raises(wsgp.InputError, match="Give"):
        draw()
