import numpy as np
import pandas as pd
import pytest

import wsgp_core as wsgp
from wsgp_core.validation.differences import difference

BLOCK, PERIOD = np.indices((16, 8, 6)).reshape(3, -1)[:2]


def rows(loss, split=0):
    return pd.DataFrame(
        {"split": split, "case": range(len(BLOCK)), "block": BLOCK, "period": PERIOD, "crps": loss}
    )


def correlated_losses(rng):
    """Mean 10, with effects that a whole block and a whole period share."""
    return 10 + rng.normal(size=16)[BLOCK] + 0.5 * rng.normal(size=8)[PERIOD] + rng.normal(size=len(BLOCK))


def test_standard_error_matches_the_true_scatter_under_dependence():
    rng = np.random.default_rng(0)
    gaps = [difference(rows(correlated_losses(rng)), rows(10.0)) for _ in range(100)]
    truth = 1 / 16 + 0.25 / 8 + 1 / len(BLOCK)
    # Each estimated variance is good to about 35%, so their mean to 3.5%.
    assert np.mean([gap.standard_error**2 for gap in gaps]) == pytest.approx(truth, rel=0.12)
    assert sum(gap.sign != 0 for gap in gaps) <= 12


def test_repeating_a_split_does_not_shrink_the_standard_error():
    loss = correlated_losses(np.random.default_rng(1))
    once = difference(rows(loss), rows(10.0))
    often = difference(*(pd.concat(rows(each, split) for split in range(5)) for each in (loss, 10.0)))
    assert often.standard_error == pytest.approx(once.standard_error)


def test_one_value_shows_no_clear_difference():
    assert difference(rows(1.0).head(1), rows(2.0).head(1)).sign == 0


def test_log_scores_may_be_negative_and_a_hundredth_is_negligible():
    def sign(first, second):
        return difference(rows(0).assign(log_score=first), rows(0).assign(log_score=second), "log_score").sign

    assert [sign(-2.0, -1.0), sign(5.02, 5.0), sign(0.005, 0.0)] == [-1, 1, 0]


def validation(local=8, skew=3.0, gaussian=3.0, covered=0.9, signs=(-1, 1)):
    """A local model off by `local` degrees, and two poor exact methods with these log scores."""
    rng = np.random.default_rng(2)
    ways = [  # label, method, own, auto, error, log score
        ("skew", "exact", True, False, 40, skew),
        ("skew", "vector", False, True, local, 2),
        ("Gaussian", "exact", True, False, 30, gaussian),
        ("Gaussian", "vector", False, True, local, 2),
        ("local", "local", True, True, local, 2),
        ("nearest site", "", True, True, 20, 4),
        ("u/v kriging", "", True, True, 10, 4),
    ]
    frames = []
    for model, method, own, auto, size, log_score in ways:
        noise = rng.uniform(-2, 2, len(BLOCK))
        error = size + noise - noise.mean()
        frame = rows(1 - np.cos(np.radians(error))).assign(log_score=log_score, covered=covered)
        frame["error"] = error * np.resize(signs, len(BLOCK))
        frames.append(frame.assign(held_out="sites", model=model, method=method, auto=auto, own=own))
    return wsgp.Validation(pd.concat(frames), pd.DataFrame(), "")


def test_verdict_gives_degrees_against_both_baselines_and_admits_a_tie():
    assert validation(local=10).verdict() == (
        "At held-out sites the local model is off by 10.0° on average: "
        "better than the nearest site (20.0°), and no clear difference from u/v kriging (10.0°). "
        "Its 90% arcs hold 90%.\n"
        "Skewness makes no clear difference to the log score."
    )
    assert "worse than u/v kriging" in validation(local=12).verdict()


def test_verdict_leads_with_narrow_arcs_and_a_bias():
    verdict = validation(local=10, covered=0.11, signs=[1]).verdict()
    assert verdict.startswith(
        "At held-out sites the local model falls short. Its 90% arcs are too narrow: they hold only 11% of "
        "the values. It has a bias of 10.0° clockwise. It is off by 10.0° on average"
    )


def test_forecasts_that_fail_come_before_a_map_that_is_sound():
    ahead = validation(covered=0.3).errors.assign(held_out="final steps")
    ahead = ahead.replace({"nearest site": "persistence", "u/v kriging": "damped trend"})
    scores = wsgp.Validation(pd.concat([validation().errors, ahead]), pd.DataFrame(), "")
    first, second, _ = scores.verdict().splitlines()
    assert first.startswith("Over the final steps") and "only 30%" in first and "damped trend" in first
    assert second.startswith("At held-out sites the local model is off by 8.0°")


def test_a_bias_alone_is_a_doubt_of_a_map_but_not_of_a_forecast():
    mapped = validation(signs=[-1])
    assert mapped.doubts("local") == {"bias": "It has a bias of 8.0° anticlockwise."}
    assert not wsgp.Validation(mapped.errors.assign(held_out="final steps"), pd.DataFrame(), "").doubts(
        "local"
    )


def test_a_map_that_is_worse_than_the_nearest_site_is_doubted_however_honest_its_arcs():
    scores = validation()
    assert scores.doubts("Gaussian", method="own") == {
        "error": "It is further off (30.0°) than the nearest site (20.0°)."
    }
    assert scores.doubts("Gaussian") == scores.doubts("local") == {}


def test_skewness_is_judged_by_the_log_scores_of_the_models_own_predictions():
    assert validation(skew=2.9).verdict().endswith("helps: it lowers the Gaussian model's log score by 0.10.")
    assert "does not help" in validation(skew=3.1).verdict()
    assert validation(skew=2.9).compare("skew", "Gaussian", loss="log_score", method="auto").sign == 0


def test_ranking_is_of_own_predictions_and_the_best_is_never_a_baseline():
    scores = validation(local=12)
    assert list(scores.ranking().index) == ["u/v kriging", "local", "nearest site", "Gaussian", "skew"]
    assert scores.best() == "local"


def test_table_has_a_row_for_each_method_and_the_error_first():
    table = validation(signs=[-1]).table().loc["sites"]
    row = table.loc["skew", "vector"]
    assert table.columns[0] == "error"
    assert list(row[["error", "bias", "coverage", "auto"]]) == pytest.approx([8, -8, 0.9, 1], abs=1e-3)
    assert row["difference"] == pytest.approx(row["crps"] - table.loc[("u/v kriging", ""), "crps"])
    assert list(table.loc[("skew", "exact"), ["auto", "own"]]) == [0, True]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("skewed", "local"), "Choose from 'skew', 'Gaussian'"),
        (("skew", "local", "final steps"), "held_out"),
        (("skew", "local", "sites", "rmse"), "log_score"),
    ],
)
def test_a_comparison_of_what_was_not_scored_is_refused(arguments, message):
    with pytest.raises(wsgp.InputError, match=message):
        validation().compare(*arguments)
