"""A fit: the data and a model. It checks users' arguments, and leaves the work to the model."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from os import PathLike
from threading import Event
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from wsgp_core.blas import single_threaded
from wsgp_core.errors import InputError, check_choice, check_count, check_memory
from wsgp_core.fitting import targets
from wsgp_core.fitting.methods import Methods
from wsgp_core.fitting.progress import Progress, monitoring
from wsgp_core.fitting.storage import write_fit
from wsgp_core.models.interface import Model, ProcessModel
from wsgp_core.models.observations import MAGNITUDES, Observations, checked, observe
from wsgp_core.models.prediction import SAMPLES
from wsgp_core.models.registry import MODELS
from wsgp_core.models.skewness import Skewness
from wsgp_core.spatial.coverage import Coverage
from wsgp_core.spatial.fields import TARGET_BYTES
from wsgp_core.spatial.grid import is_grid
from wsgp_core.spatial.sites import Sites, located

# What a prediction holds for each place and time: for each quantity its value and interval, and once the
# concentration and the density. A sample takes four bytes more.
_SUMMARY_BYTES, _DENSITY_BYTES = 24, 24
_DESCRIBING = ("long_name", "standard_name", "units")


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fitted model, as `fit` and `load` return it. It never changes, so threads may share it.

    Attributes
    ----------
    data : xarray.Dataset
        The data on which its predictions rest.

    Examples
    --------
    >>> import wsgp_core as wsgp
    >>> data = wsgp.simulate({"x": [0, 1, 2, 0, 2], "y": [0, 1, 0, 2, 2]}, steps=8)
    >>> fit = wsgp.fit(data, draws=50)
    >>> fit.label, fit.status, fit.methods
    ('skew', 'fixed', ('exact', 'vector', 'robust'))

    The examples of its methods go on from this `data` and this `fit`.
    """

    data: xr.Dataset
    _model: Model
    _origin: "Fit | None" = None  # the fit that `given` was called on

    def __repr__(self) -> str:
        return f"Fit(settings={self.settings!r}, status={self.status!r})"

    @property
    def settings(self) -> Any:
        """The arguments of `fit` that the model used, as attributes, with their defaults filled in."""
        return self._model.settings

    @property
    def background(self) -> xr.Dataset | None:
        """The model's field that it corrects, if it was fitted with one."""
        background = self._model.observations.background
        return None if background is None else background.field

    @property
    def label(self) -> str:
        """The model's name in tables and plots, such as "Gaussian"."""
        return MODELS[self.settings.model]

    @property
    def status(self) -> str:
        """Why the fitting ended: "converged", "budget", "fixed" (at the draws asked for) or "stopped".

        It is "two_modes" if each sign of λ has settled and the data do not choose between them, and "running"
        on a provisional fit. A local fit is "converged" if its searches reached their minima, or "budget".
        """
        return self._model.status

    @property
    def methods(self) -> tuple[str, ...]:
        """The ways in which it can predict, besides "auto" and "model". The first is the model's own."""
        return self._methods.names

    @property
    def can_forecast(self) -> bool:
        """Whether its data have the consecutive times that `forecast` needs."""
        return self._model.can_forecast and self._model.observations.clock.step is not None

    @property
    def has_chains(self) -> bool:
        """Whether it was fitted by Markov chains, and so can `extend`, `check`, `simulate` and tear."""
        return isinstance(self._model, ProcessModel)

    @property
    def can_tell_skewness(self) -> bool:
        """Whether `skewness` can be asked of it."""
        return isinstance(self._model, ProcessModel) and self._model.can_tell_skewness

    @property
    def posterior(self) -> xr.Dataset:
        """Draws of the model's own parameters on (chain, draw), in radians.

        Those of μ lie within half a turn of their mean, so near north they may pass 0 or 2π.
        """
        return self._model.posterior

    def summary(self) -> pd.DataFrame:
        """Summarise each parameter.

        Returns
        -------
        pandas.DataFrame
            A row for each parameter, in radians: its `mean`, its `sd`, and its 90% interval from `lower` to
            `upper`. For chains, `r_hat` is near 1 when they agree, and `ess_bulk` and `ess_tail` are the
            numbers of independent draws that they are worth. Doubt the interval of a parameter that is not
            `settled`. If the chains keep to opposite signs, λ has no `mean` or `sd`: `modes` gives each
            sign's own. The local model has no chains: its `mean` is the value that it predicts with, and it
            adds each parameter's `part` and `meaning`.

        Examples
        --------
        >>> list(fit.summary().columns)
        ['mean', 'sd', 'lower', 'upper', 'r_hat', 'ess_bulk', 'ess_tail', 'settled']
        """
        return self._model.summary()

    def verdict(self) -> str:
        """Say whether to believe the estimates.

        Returns
        -------
        str
            Whether the chains agree and why they stopped, in plain words.

        Examples
        --------
        >>> fit.verdict()
        '...The fit ran the 50 draws a chain that were asked for.'
        """
        return self._model.verdict()

    def modes(self) -> dict[str, pd.DataFrame]:
        """Summarise each sign of λ apart, if the chains keep to opposite ones.

        Returns
        -------
        dict of pandas.DataFrame
            A `summary` under "positive" and one under "negative". It is empty if the chains are not split.

        Examples
        --------
        >>> fit.modes()
        {}
        """
        return self._model.modes() if isinstance(self._model, ProcessModel) else {}

    @single_threaded()
    def skewness(
        self, progress: Callable[[Progress], object] | bool | None = None, stop: Event | None = None
    ) -> Skewness:
        """Answer whether the sea is skewed, and to which side.

        The answer is that of the function `skewness` for the fit's data. It adds λ's posterior `interval`,
        which it quotes, with a caveat, where the data have too few steps to tell.

        Parameters
        ----------
        progress, stop : optional
            As for `fit`.

        Returns
        -------
        Skewness
            The answer as `side`, its evidence as `table`, and both in plain words as its `str()`.

        Raises
        ------
        InputError
            If this is not a fit of the skew model.
        Stopped
            If `stop` was set.

        Examples
        --------
        >>> print(fit.skewness())
        The Gaussian is enough: the changes from step to step show no skew ...
        """
        if not self.can_tell_skewness:
            raise InputError(f"The {self.label} model has no skewness. Ask wsgp.skewness(data).")
        with monitoring(progress, stop, self._with_model) as monitor:
            return self._process("skewness").skewness(monitor)

    def latent(self) -> xr.Dataset:
        """Give the latent fields of the paper's models, on the data's own sites and times.

        Returns
        -------
        xarray.Dataset
            On (chain, draw, time, site): the unwrapped direction `Z` in radians, its winding number `K`, and
            the Gaussian fields `W` and, with skew, `X`, whose sign at any one time means nothing. A chain
            keeps up to 128 of its draws, and `draw` says which of the `posterior`'s they are. Gaps are filled
            in, but a site that has no direction at all is NaN.

        Raises
        ------
        InputError
            If the model has no chains, or this fit came from `given`.

        Examples
        --------
        >>> fit.latent()["Z"].dims
        ('chain', 'draw', 'time', 'site')
        """
        self._require_original("latent")
        sites = targets.placed(self.data, self.data, ()).assign_coords(time=self.data["time"])
        return self._process("latent").latent(sites)

    @single_threaded()
    def check(self) -> xr.Dataset:
        """Compare the shape of the fitted innovations with that of seas simulated from the fit.

        Returns
        -------
        xarray.Dataset
            For each posterior `sample`, the innovations' `skewness` and `kurtosis`, and a simulated sea's
            `replicated_skewness` and `replicated_kurtosis`. If the model suits the data, they overlap.

        Raises
        ------
        InputError
            If the model has no chains.

        Examples
        --------
        >>> list(fit.check())
        ['skewness', 'kurtosis', 'replicated_skewness', 'replicated_kurtosis']
        """
        return self._process("check").check()

    @single_threaded()
    def tears(self) -> xr.Dataset:
        """Find where the unwrapped field jumps by a turn between neighbouring sites.

        Such a jump is called a tear. Round a vortex it cannot be avoided, and near it exact kriging points
        the wrong way.

        Returns
        -------
        xarray.Dataset
            Along `tear`: its `time`, and the `lon` and `lat` (or `x` and `y`) midway between the two sites.
            A tear can move from draw to draw, so these are the places that tear in a quarter of them or more.

        Raises
        ------
        InputError
            If the model has no chains, and so no unwrapped field.

        Examples
        --------
        >>> sorted(fit.tears().coords)
        ['time', 'x', 'y']
        """
        points, steps = self._process("tears").tears()
        times = self.data["time"].values[np.searchsorted(self._model.observations.clock.index, steps)]
        return xr.Dataset(
            coords={name: ("tear", v) for name, v in {"time": times, **located(points)}.items()}
        )

    @single_threaded()
    def simulate(self, sites: Sites | None = None, steps: int | None = None, seed: int = 0) -> xr.Dataset:
        """Draw a new sea from the fitted model, with the parameters of one posterior draw.

        Parameters
        ----------
        sites : xarray.Dataset or mapping, optional
            `lon` and `lat` in degrees, or `x` and `y`, as the data have. By default the data's own.
        steps : int, optional
            The number of times. By default as many as the data have.
        seed : int
            It picks both the posterior draw and the sea.

        Returns
        -------
        xarray.Dataset
            As the function `simulate` gives it.

        Raises
        ------
        InputError
            If the model has no chains, or the sites are not of the data's kind.

        Examples
        --------
        >>> fit.simulate(steps=3)["direction"].shape
        (3, 5)
        """
        check_count("seed", seed, 0)
        placed = targets.placed(self.data if sites is None else sites, self.data, self.settings.covariates)
        steps = self.data.sizes["time"] if steps is None else steps
        return self._process("simulate").simulate(placed, steps, seed)

    @single_threaded()
    def extend(
        self,
        draws: int | None = None,
        progress: Callable[[Progress], object] | bool | None = None,
        stop: Event | None = None,
    ) -> "Fit":
        """Run the same chains on.

        Parameters
        ----------
        draws : int, optional
            How many more for each chain. By default they run as in a default fit.
        progress, stop : optional
            As for `fit`.

        Returns
        -------
        Fit
            A new fit, with the old draws and the new.

        Raises
        ------
        InputError
            If the model has no chains, or this fit came from `given`.

        Examples
        --------
        >>> fit.extend(20).posterior.sizes["draw"]
        70
        """
        self._require_original("extend")
        if draws is not None:
            check_count("draws", draws, 1)
        with monitoring(progress, stop, self._with_model) as monitor:
            return self._with_model(self._process("extend").extend(draws, monitor))

    def given(self, data: xr.Dataset) -> "Fit":
        """Keep the parameters, and rest the predictions on other data: more sites, or later times.

        Parameters
        ----------
        data : xarray.Dataset
            As for `fit`, with the same kind of positions and the same time step as the fitted data.

        Returns
        -------
        Fit
            A new fit, which predicts but cannot be saved or extended.

        Raises
        ------
        InputError
            If the data differ in their kind of positions or in their time step.

        Examples
        --------
        >>> fit.given(data.isel(time=slice(4))).forecast(steps=1)["time"].item()
        4
        """
        data = checked(data)
        targets.placed(data, self.data)
        observations = self._observed(data)
        if not observations.clock.has_step_of((self._origin or self)._model.observations.clock):
            raise InputError("These data have another time step than the fitted ones. Fit them afresh.")
        return Fit(data, self._model.given(observations), self._origin or self)

    @single_threaded()
    def krige(self, sites: Sites, method: str = "auto", samples: bool | int = False) -> xr.Dataset:
        """Predict at these sites or on this grid, at the data's times. At a fitted site, this fills its gaps.

        Parameters
        ----------
        sites : xarray.Dataset or mapping
            `lon` and `lat` in degrees, or `x` and `y`, as the data have: one value for each site. Or a
            Dataset in which they are two dimensions, such as a `grid`. Its cells are left empty where its
            `sea` is false, or if it has none, on land. A grid that is chunked by Dask gives a lazy result.
            The sites carry the fit's covariates, if it has any.
        method : str
            The paper's models have three. "exact" is their posterior predictive. "robust" conditions each
            step on its nearest sites alone, and cannot tear. "vector" is the local model, fitted to the same
            data, and suits real seas best. "auto" takes whichever of exact and vector predicts the data's own
            sites better, and "model" whichever of exact and robust. A local fit has only "local".
        samples : bool or int
            How many possible seas to add as `samples(sample, time, site)`, joint over the sites and the
            times. True is 400. Heights, periods and speeds get theirs too, as in `height_samples`.

        Returns
        -------
        xarray.Dataset
            On (time, site) or (time, lat, lon): the mean `direction`, in compass degrees coming from; its
            `concentration`, from 0 for no idea to 1 for certainty; and the arc that holds 90% of the
            probability, clockwise from `lower` to `upper`. `attrs["method"]` is the method that was used.
            The local model adds each of `height`, `period` and `speed` that its data have, with a 90%
            interval such as `height_lower` to `height_upper`. At the data's own sites the result keeps
            their other variables, and `filled` is true where the direction was missing.

        Raises
        ------
        InputError
            If the sites have no positions of the data's kind, the model has no such method, a covariate
            is missing, or the result would not fit in memory.

        Examples
        --------
        >>> spots = fit.krige({"x": [0.5, 1.5], "y": [0.5, 1.0]})
        >>> spots["direction"].dims, spots["direction"].shape
        (('time', 'site'), (8, 2))
        """
        prediction = self._predict(sites, 0, method, samples)
        return prediction if is_grid(sites) else targets.with_record(prediction, self.data)

    @single_threaded()
    def forecast(
        self, steps: int = 10, sites: Sites | None = None, method: str = "auto", samples: bool | int = False
    ) -> xr.Dataset:
        """Predict the steps that follow the data.

        Parameters
        ----------
        steps : int
            How many of the data's time steps ahead.
        sites : xarray.Dataset or mapping, optional
            As for `krige`. By default the data's own. A covariate that changes with time must have the
            times ahead. Where a new site lacks it at the data's times, the nearest site's stands in.
        method, samples
            As for `krige`. "auto" chooses by forecasts within the data. "robust" runs the model on from its
            own map of the last step.

        Returns
        -------
        xarray.Dataset
            As from `krige`, at the later times.

        Raises
        ------
        InputError
            As for `krige`, or if the data have no two consecutive times. The exact and robust methods need
            any background to cover the times ahead.

        Examples
        --------
        >>> fit.forecast(steps=2)["time"].values
        array([8, 9])
        """
        check_count("steps", steps, 1)
        if not self.can_forecast:
            raise InputError("A forecast needs data at two or more consecutive times. These have one.")
        return self._predict(self.data if sites is None else sites, steps, method, samples)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fit and its data to one NetCDF file, which `load` opens and whose posterior ArviZ reads.

        Parameters
        ----------
        path : str or path
            The file. One that exists is replaced, once the new one is whole.

        Raises
        ------
        InputError
            If the file cannot be written, or this fit came from `given`.

        Examples
        --------
        >>> fit.save("fit.nc")
        """
        self._require_original("save")
        write_fit(path, self.data, self._model)

    @cached_property
    def _methods(self) -> Methods:
        # Only a model with chains puts its sites in another order.
        observations = self._observed(self.data) if self.has_chains else self._model.observations
        return Methods(self._model, observations, self._origin._methods if self._origin else None)

    def _observed(self, data: xr.Dataset) -> Observations:
        return observe(data, self.settings.covariates, self._model.observations.background)

    def _with_model(self, model: Model) -> "Fit":
        return replace(self, _model=model)

    def _process(self, action: str) -> ProcessModel:
        if not isinstance(self._model, ProcessModel):
            raise InputError(f"The {self.label} model has no chains, so no {action}(). Fit model='skew'.")
        return self._model

    def _require_original(self, action: str) -> None:
        if self._origin:
            raise InputError(
                f"This fit came from given(). Call {action}() on the original, and given() after."
            )

    def _predict(self, sites: Any, ahead: int, method: str, samples: bool | int) -> xr.Dataset:
        """Forecast so many steps `ahead`, or with 0, krige at the data's times."""
        check_choice("method", method, ("auto", "model", *self.methods))
        count = SAMPLES * int(samples) if isinstance(samples, bool | np.bool_) else samples or 0
        check_count("samples", count, 0)
        steps = ahead or self.data.sizes["time"]
        predict = partial(self._at_sites, ahead=ahead, method=method, samples=count)
        if not is_grid(sites):
            # Where waves were observed there is water, even if the coastline says otherwise.
            observed = isinstance(sites, xr.Dataset) and "direction" in sites
            sites = targets.placed(sites, self.data, self.settings.covariates)
            self._check_size(method, steps, sites.sizes["site"], count, "Ask for fewer sites at a time.")
            if "lon" in sites.coords and not observed:
                targets.warn_of_land(sites, self._coverage)
            return predict(sites if targets.has_positions(self.data) else self.data)
        grid = targets.with_sea(sites, self.data, self._model.observations.background)
        chunks = grid["sea"].chunks
        if chunks and count:
            raise InputError("Samples are joint over all the cells, so their grid cannot be chunked.")
        cells = int(np.prod([max(sizes) for sizes in chunks] if chunks else grid["sea"].shape))
        remedy = "Pass the grid in smaller chunks, as in grid.chunk(lat=10), and then write the result."
        self._check_size(method, steps, cells, count, remedy)
        return targets.on_grid(predict, grid[["sea", *(set(self.settings.covariates) & set(grid.variables))]])

    @single_threaded()
    def _at_sites(self, sites: xr.Dataset, ahead: int, method: str, samples: int) -> xr.Dataset:
        clock = self._model.observations.clock
        times = xr.DataArray(clock.following(ahead), dims="time") if ahead else self.data["time"]
        sites = targets.placed(sites, self.data, self.settings.covariates)
        prediction = self._methods.predict(sites, times, ahead > 0, method, samples)
        if not targets.has_positions(self.data):
            prediction = prediction.drop_vars(["x", "y"])
        for name in set(MAGNITUDES) & set(prediction) & set(self.data):  # These say which period it is.
            prediction[name].attrs |= {k: v for k, v in self.data[name].attrs.items() if k in _DESCRIBING}
        title = f"Predicted from: {self.data.attrs.get('title', 'directions')}"
        kinds = {"medium": ""} | {
            key: self.data.attrs[key] for key in ("medium", "period") if key in self.data.attrs
        }
        return prediction.assign_attrs(title=title, model=self.settings.model, **kinds)

    def _check_size(self, method: str, steps: int, sites: int, samples: int, remedy: str) -> None:
        is_local = not self.has_chains or method in ("auto", "vector")
        quantities = 1 + len(self._model.observations.magnitudes) * is_local
        size = float(steps) * sites * (_DENSITY_BYTES + quantities * (_SUMMARY_BYTES + 4.0 * samples))
        size += sites * TARGET_BYTES * bool(samples)
        what = f"{steps:,} times at {sites:,} places" + f", with {samples:,} samples," * bool(samples)
        check_memory(what, size, "Ask for fewer samples, places or times." if samples else remedy)

    @cached_property
    def _coverage(self) -> Coverage:
        return Coverage(self.data)
