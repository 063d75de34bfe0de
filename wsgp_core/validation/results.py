"""What a validation found, as tables and in words."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from wsgp_core.angles import circular_mean, signed
from wsgp_core.errors import InputError, check_choice
from wsgp_core.models.registry import MODELS
from wsgp_core.validation.differences import Difference, difference
from wsgp_core.validation.holdout import FINAL_STEPS, SITES

NEAREST, UV, PERSISTENCE, CLIMATOLOGY = "nearest site", "u/v kriging", "persistence", "climatology"
BASELINES = {SITES: (NEAREST, UV), FINAL_STEPS: (PERSISTENCE, CLIMATOLOGY)}
STRONGEST_BASELINE = {SITES: UV, FINAL_STEPS: PERSISTENCE}

# The labels of the two fits whose comparison answers the paper's question.
_WITH_AND_WITHOUT_SKEW = MODELS["skew"], MODELS["gaussian"]


@dataclass(frozen=True, eq=False)
class Validation:
    """Scores on held-out data, as `score` and `validate` return them.

    Attributes
    ----------
    errors : pandas.DataFrame
        A row for each held-out value and each way to predict it.

        - Which value: `held_out` ("sites" or "final steps"), `split`, `time`, `lead`, `site` and its
          position. `case` numbers it within its split, and `block` and `period` group it with its neighbours.
        - Which way: `model` is the label of a fit or a baseline, and `method` is "" for a baseline. `own`
          marks the model's own method, and `auto` the one that ``method="auto"`` picks. Baselines have both.
        - How it did: `error` is in degrees, clockwise of the truth. `crps` and `log_score` are as those
          functions give them. `covered` is 1 inside the 90% arc. `rank` is the share of the predicted
          probability that lies anticlockwise of the truth, which is uniform if the spread is right.
    estimates : pandas.DataFrame
        Each fit's `summary`, by split, label and parameter.
    note : str
        What was held out.

    Examples
    --------
    >>> import numpy as np
    >>> import wsgp_core as wsgp
    >>> x, y = np.random.default_rng(0).uniform(0, 10, (2, 30))
    >>> data = wsgp.simulate({"x": x, "y": y}, steps=8)
    >>> scores = wsgp.score(wsgp.fit(data.isel(site=slice(20)), draws=50), data, add_models=())
    >>> scores.note
    'Held out: 10 sites that the model did not see.'

    The examples of its methods go on from these `scores`.
    """

    errors: pd.DataFrame = field(repr=False)
    estimates: pd.DataFrame = field(repr=False)
    note: str

    def table(self) -> pd.DataFrame:
        """Tabulate every way of predicting.

        Returns
        -------
        pandas.DataFrame
            A row for each kind of held-out value, label and method. `error` is the mean absolute error and
            `bias` the circular mean error, in degrees. `crps` and `log_score` are means, and `coverage` is
            the share inside the 90% arcs. `difference` is the CRPS less that of u/v kriging or persistence,
            and `standard_error` belongs to it. `own` marks each model's own method, and `auto` is the share
            of the splits in which ``method="auto"`` picked this one from several.

        Examples
        --------
        >>> list(scores.table().loc["sites"].loc["skew"].index)
        ['exact', 'vector']
        """
        return self._table.copy()

    def ranking(self, held_out: str | None = None) -> pd.DataFrame:
        """Rank each model's own predictions, and the baselines, by their error in degrees.

        Parameters
        ----------
        held_out : str, optional
            "sites" or "final steps". By default the sites, if any were held out.

        Returns
        -------
        pandas.DataFrame
            A row for each label, the best first, with its `method` and the columns of `table`.

        Raises
        ------
        InputError
            If no such values were held out.

        Examples
        --------
        >>> sorted(scores.ranking().index)
        ['nearest site', 'skew', 'u/v kriging']
        """
        rows = self._table.loc[self._kind(held_out)]
        return rows[rows["own"]].reset_index("method").sort_values("error", kind="stable")

    def best(self, held_out: str | None = None) -> str:
        """Name the fit whose own predictions have the least error in degrees.

        Parameters
        ----------
        held_out : str, optional
            As for `ranking`.

        Returns
        -------
        str
            Its label. It is never a baseline's, even if a baseline did better.

        Raises
        ------
        InputError
            If no such values were held out.

        Examples
        --------
        >>> scores.best()
        'skew'
        """
        return str(self.ranking(held_out).query("method != ''").index[0])

    def compare(
        self,
        first: str,
        second: str,
        held_out: str | None = None,
        loss: str = "crps",
        *,
        method: str | None = None,
    ) -> Difference:
        """Test whether one fit or baseline predicts better than another.

        Parameters
        ----------
        first, second : str
            Their labels, as in `table`.
        held_out : str, optional
            As for `ranking`.
        loss : str
            "crps", "error" (absolute, in degrees) or "log_score".
        method : str, optional
            "own" compares each model's own predictions, and "auto" those that it gives by default. Left out,
            it is "own" for the log score, which judges a model's shape, and "auto" otherwise.

        Returns
        -------
        Difference
            The two mean losses `first` and `second`, and the `standard_error` of their difference with its
            `degrees_of_freedom`. Its `sign` is −1 if the first is clearly better, 1 if clearly worse, else 0.

        Raises
        ------
        InputError
            If a label is not among those scored, or an option is unknown.

        Examples
        --------
        >>> gap = scores.compare("skew", "nearest site", loss="error")
        >>> gap.first < gap.second
        True
        """
        check_choice("loss", loss, ("crps", "error", "log_score"))
        method = method or ("own" if loss == "log_score" else "auto")
        check_choice("method", method, ("auto", "own"))
        kind = self._kind(held_out)
        return difference(self._rows(first, kind, method), self._rows(second, kind, method), loss)

    def verdict(self) -> str:
        """Say how good the best fit is, against what, and whether skewness helps.

        Returns
        -------
        str
            A sentence on the error in degrees. If a skew and a Gaussian fit were scored, a second compares
            the log scores of their own predictions.

        Examples
        --------
        >>> scores.verdict()
        'At held-out sites the skew model (... kriging) is off by ...'
        """
        kind = self._kind(None)
        labels = [label for label in self._by_label[kind] if label not in BASELINES[kind]]

        def merit(label: str) -> tuple[float, bool]:
            """Of fits that tie, one that owes its predictions to another model comes last."""
            rows = self._rows(label, kind, "auto")
            return round(rows["error"].abs().mean(), 1), not rows["own"].all()

        accuracy = self._accuracy(min(labels, key=merit), kind)
        if not set(_WITH_AND_WITHOUT_SKEW) <= set(labels):
            return accuracy
        gap = self.compare(*_WITH_AND_WITHOUT_SKEW, kind, "log_score")
        if gap.sign == 0:
            return f"{accuracy} Skewness makes no clear difference to the log score."
        finding = "helps: it lowers" if gap.sign < 0 else "does not help: it raises"
        change = abs(gap.first - gap.second)
        return f"{accuracy} Skewness {finding} the Gaussian model's log score by {change:.2f}."

    def _accuracy(self, label: str, kind: str) -> str:
        against = []
        for baseline in BASELINES[kind]:
            gap = self.compare(label, baseline, kind, "error")
            sign = gap.sign if round(gap.first, 1) != round(gap.second, 1) else 0
            words = {-1: "better than", 0: "no clear difference from", 1: "worse than"}[sign]
            against.append(f"{words} {'the ' * (baseline == NEAREST)}{baseline} ({gap.second:.1f}°)")
        rows = self._rows(label, kind, "auto")
        where, task = (
            ("At held-out sites", "kriging") if kind == SITES else ("Over the final steps", "forecast")
        )
        methods = " or ".join(rows["method"].unique())
        how = "" if methods == label else f" ({methods} {task})"
        return (
            f"{where} the {label} model{how} is off by {rows['error'].abs().mean():.1f}° "
            f"on average: {against[0]}, and {against[1]}."
        )

    def _kind(self, held_out: str | None) -> str:
        """The kind of held-out value that was asked for, checked."""
        if held_out is None:
            return SITES if SITES in self._by_label else FINAL_STEPS
        check_choice("held_out", held_out, tuple(self._by_label))
        return held_out

    def _rows(self, label: str, kind: str, method: str) -> pd.DataFrame:
        """A label's "own" or "auto" rows. Where only its own method was scored, that stands for both."""
        if label not in self._by_label[kind]:
            labels = ", ".join(map(repr, self._by_label[kind]))
            raise InputError(f"Nothing scored on the {kind} has the label {label!r}. Choose from {labels}.")
        rows = self._by_label[kind][label]
        return rows[rows[method if rows[method].any() else "own"]]

    @cached_property
    def _by_label(self) -> dict[str, dict[str, pd.DataFrame]]:
        groups: dict[str, dict[str, pd.DataFrame]] = {}
        for (kind, label), rows in self.errors.groupby(["held_out", "model"], sort=False, observed=True):
            groups.setdefault(kind, {})[label] = rows
        return groups

    @cached_property
    def _table(self) -> pd.DataFrame:
        table = {}
        for kind, labelled in self._by_label.items():
            baseline = STRONGEST_BASELINE[kind]
            for label, every_method in labelled.items():
                chosen = every_method["method"].nunique() > 1
                for method, rows in every_method.groupby("method", sort=False, observed=True):
                    gap = difference(rows, labelled[baseline])
                    table[kind, label, method] = {
                        "error": rows["error"].abs().mean(),
                        "crps": rows["crps"].mean(),
                        "log_score": rows["log_score"].mean(),
                        "coverage": rows["covered"].mean(),
                        "bias": np.degrees(signed(circular_mean(np.radians(rows["error"].to_numpy())))),
                        "difference": np.nan if label == baseline else gap.first - gap.second,
                        "standard_error": np.nan if label == baseline else gap.standard_error,
                        "auto": rows.groupby("split")["auto"].first().mean() if chosen else np.nan,
                        "own": rows["own"].all(),
                    }
        frame = pd.DataFrame.from_dict(table, orient="index", dtype=float).astype({"own": bool})
        return frame.rename_axis(["held_out", "model", "method"])
