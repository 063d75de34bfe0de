"""What a validation found, as tables and in words."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from wsgp_core.angles import circular_mean, signed
from wsgp_core.errors import InputError, check_choice
from wsgp_core.models.observations import MAGNITUDES
from wsgp_core.models.registry import MODELS
from wsgp_core.validation import wording
from wsgp_core.validation.differences import Difference, difference
from wsgp_core.validation.rivals import BACKGROUND, LABELS, REFERENCE, SUPERSEDED, UNTUNED

# The labels of the two fits whose comparison answers the paper's question.
_WITH_AND_WITHOUT_SKEW = MODELS["skew"], MODELS["gaussian"]
# The columns of `errors` that mark a choice of method. Where one was not scored, the next stands for it.
_MARKS = {"auto": ("auto", "preferred", "own"), "model": ("preferred", "own"), "own": ("own",)}


@dataclass(frozen=True, eq=False)
class Validation:
    """Scores on held-out data, as `score` and `validate` return them.

    Attributes
    ----------
    errors : pandas.DataFrame
        A row for each held-out value and each way to predict it.

        - Which value: `held_out` (one of `kinds`), `split`, `time`, `lead`, `site` and its
          position. `case` numbers it within its split, and `block` and `period` group it with its neighbours.
        - Which way: `model` is the label of a fit or a baseline, and `method` is "" for a baseline. `own`
          marks the model's first method, `auto` the one that ``method="auto"`` picks, and `preferred` the one
          that ``method="model"`` picks. Baselines have all three.
        - How it did: `error` is in degrees, clockwise of the truth. `crps` and `log_score` are as those
          functions give them. `covered` is 1 inside the 90% arc. `rank` is the share of the predicted
          probability that lies anticlockwise of the truth, which is uniform if the spread is right.
          `height_error` is the prediction less the truth, and `height_covered` is 1 inside its 90% interval.
          A period and a speed have the same, if the data have them.
    estimates : pandas.DataFrame
        Each fit's `summary`, by split, label and parameter.
    note : str
        What was held out.
    units : mapping
        The units of the data's height, period and speed.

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
    units: Mapping[str, str] = field(default_factory=dict, repr=False)

    @property
    def kinds(self) -> tuple[str, ...]:
        """Which of "sites", "final steps" and "gaps" were held out, in that order."""
        return tuple(kind for kind in REFERENCE if kind in self._by_label)

    def table(self) -> pd.DataFrame:
        """Tabulate every way of predicting.

        Returns
        -------
        pandas.DataFrame
            A row for each kind of held-out value, label and method. `error` is the mean absolute error and
            `bias` the circular mean error, in degrees. `crps` and `log_score` are means, and `coverage` is
            the share inside the 90% arcs. `difference` is the CRPS less that of u/v kriging, persistence or
            the straight line, and `standard_error` belongs to it. `own` marks each model's first method, and
            `auto` is the share of the splits in which ``method="auto"`` picked this one from several.
            `height_error`, `height_bias` and `height_coverage` follow if the data have heights, and so for
            periods and speeds. In the row of u/v kriging they are those of tuned ordinary kriging.

        Examples
        --------
        >>> list(scores.table().loc["sites"].loc["skew"].index)
        ['exact', 'vector', 'robust']
        """
        return self._table.copy()

    def ranking(self, held_out: str | None = None, *, method: str = "own") -> pd.DataFrame:
        """Rank each model's own predictions, and the baselines, by their error in degrees.

        Parameters
        ----------
        held_out : str, optional
            One of `kinds`. By default the first.
        method : str
            Which of a fit's predictions: "own" for its first method, or those that "model" or "auto" picks.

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
        kind, rows = self._kind(held_out), {}
        for label in self._by_label[kind]:
            chosen = self._rows(label, kind, method)
            rows[label] = {"method": " or ".join(chosen["method"].unique()), **self._summary(chosen)}
        ranking = pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
        return ranking.sort_values("error", kind="stable")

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
            "crps", "error" (absolute, in degrees) or "log_score"; or "height_error" and the like.
        method : str, optional
            "own" compares each model's own predictions, "auto" those that it gives by default, and
            "model" those of the better of its own methods. Left out, it is "own" for the log score, which
            judges a model's shape, and "auto" otherwise.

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
        sizes = (f"{name}_error" for name in self._magnitudes)
        check_choice("loss", loss, ("crps", "error", "log_score", *sizes))
        method = method or ("own" if loss == "log_score" else "auto")
        return difference(self._rows(first, held_out, method), self._rows(second, held_out, method), loss)

    def doubts(self, label: str, held_out: str | None = None, method: str = "auto") -> dict[str, str]:
        """List the reasons not to trust a fit's predictions.

        Parameters
        ----------
        label : str
            The fit's label.
        held_out, method : str, optional
            As for `ranking`.

        Returns
        -------
        dict
            A sentence under each key that applies, the gravest first. "error": it is further off than the
            nearest site, persistence, a straight line or the background alone. "coverage": its 90% arcs hold
            under 80%. "bias": most of its error, and a degree or more, is one way round. Of a
            forecast, a bias alone is no doubt.

        Raises
        ------
        InputError
            As for `compare`.

        Examples
        --------
        >>> "error" in scores.doubts("skew")
        False
        """
        kind = self._kind(held_out)
        untuned = [rival for rival in UNTUNED if rival in self._by_label[kind]]
        gaps = {rival: self.compare(label, rival, kind, "error", method=method) for rival in untuned}
        return wording.doubts(kind, self._summary(self._rows(label, kind, method)), gaps)

    def verdict(self) -> str:
        """Say whether the best fit can be trusted, how good it is against what, and whether skewness helps.

        Returns
        -------
        str
            A line for each kind of held-out value: the `doubts`, then the error in degrees, the coverage and
            the error in height. Lines with doubts come first. If a skew and a Gaussian fit were scored, a
            last line compares the log scores of their own predictions.

        Examples
        --------
        >>> scores.verdict()
        'At held-out sites the skew model (... kriging) ...is off by ...'
        """
        lines = [line for _, line in sorted(map(self._finding, self.kinds), key=lambda found: not found[0])]
        if set(_WITH_AND_WITHOUT_SKEW) <= set(self._by_label[self.kinds[0]]):
            lines.append(wording.skewness(self.compare(*_WITH_AND_WITHOUT_SKEW, loss="log_score")))
        return "\n".join(lines)

    def _finding(self, kind: str) -> tuple[bool, str]:
        """Whether there are doubts of the best fit on this kind of value, and the words for how it did."""
        ranking = self.ranking(kind, method="auto")
        fits, rivals = ranking[ranking["method"] != ""], ranking[ranking["method"] == ""]
        # Of fits that tie, one that owes its predictions to another model comes last.
        label = min(fits.index, key=lambda each: (round(fits["error"][each], 1), not fits["own"][each]))
        named = [rival for rival in LABELS if rival in rivals.index]
        if BACKGROUND in named:
            named = [rival for rival in named if rival not in SUPERSEDED]
        gaps = {rival: self.compare(label, rival, kind, "error") for rival in named}
        row, doubts = fits.loc[label], self.doubts(label, kind)
        sentences = [
            wording.finding(kind, label, row, doubts, gaps),
            wording.magnitudes(row, rivals, self.units),
        ]
        return bool(doubts), " ".join(filter(None, sentences))

    def _kind(self, held_out: str | None) -> str:
        """The kind of held-out value that was asked for, checked."""
        kind = self.kinds[0] if held_out is None else held_out
        check_choice("held_out", kind, self.kinds)
        return kind

    def _rows(self, label: str, held_out: str | None, method: str) -> pd.DataFrame:
        """A label's rows of `errors`, by one choice of method."""
        check_choice("method", method, tuple(_MARKS))
        kind = self._kind(held_out)
        if label not in self._by_label[kind]:
            labels = ", ".join(map(repr, self._by_label[kind]))
            raise InputError(f"Nothing scored on the {kind} has the label {label!r}. Choose from {labels}.")
        rows = self._by_label[kind][label]
        return next(rows[rows[mark]] for mark in _MARKS[method] if mark in rows and rows[mark].any())

    @property
    def _magnitudes(self) -> list[str]:
        return [name for name in MAGNITUDES if f"{name}_error" in self.errors]

    @cached_property
    def _by_label(self) -> dict[str, dict[str, pd.DataFrame]]:
        groups: dict[str, dict[str, pd.DataFrame]] = {}
        for (kind, label), rows in self.errors.groupby(["held_out", "model"], sort=False, observed=True):
            groups.setdefault(kind, {})[label] = rows
        return groups

    @cached_property
    def _table(self) -> pd.DataFrame:
        table = {
            (kind, label, method): self._summary(rows)
            for kind, labelled in self._by_label.items()
            for label, every_method in labelled.items()
            for method, rows in every_method.groupby("method", sort=False, observed=True)
        }
        frame = pd.DataFrame.from_dict(table, orient="index", dtype=float).astype({"own": bool})
        return frame.rename_axis(["held_out", "model", "method"])

    def _summary(self, rows: pd.DataFrame) -> dict[str, float]:
        """A row of the table, from rows of `errors` that have one kind and one label."""
        kind, label = rows["held_out"].iloc[0], rows["model"].iloc[0]
        labelled, reference = self._by_label[kind], REFERENCE[kind]
        compared = label != reference and reference in labelled
        gap = difference(rows, labelled[reference] if compared else rows[:0])
        picked = labelled[label]["method"].nunique() > 1 and labelled[label]["auto"].any()
        summary = {
            "error": rows["error"].abs().mean(),
            "crps": rows["crps"].mean(),
            "log_score": rows["log_score"].mean(),
            "coverage": rows["covered"].mean(),
            "bias": float(np.degrees(signed(circular_mean(np.radians(rows["error"].to_numpy()))))),
            "difference": gap.first - gap.second,
            "standard_error": gap.standard_error,
            "auto": rows.groupby("split")["auto"].first().mean() if picked else np.nan,
            "own": rows["own"].all(),
        }
        for name in self._magnitudes:
            errors = rows[f"{name}_error"]
            summary |= {f"{name}_error": errors.abs().mean(), f"{name}_bias": errors.mean()}
            summary[f"{name}_coverage"] = rows[f"{name}_covered"].mean()
        return summary
