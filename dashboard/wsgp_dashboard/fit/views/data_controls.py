"""Choosing the data: an example or an upload, how it is read, and which part of it is used."""

from dataclasses import replace
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui

from wsgp_dashboard.fit.labels import count, for_page, moment
from wsgp_dashboard.fit.sources import EXAMPLES, Choices, Source
from wsgp_dashboard.fit.state import TabState
from wsgp_dashboard.fit.state.data import DataState
from wsgp_dashboard.fit.uploads import LIMIT, Upload, UploadButton

from .text import markup, pane
from .widgets import COMPACT, Fold, choice, follow, number, on_edit, side_by_side

TITLES = {title: name for name, title in EXAMPLES.items()}
AUTOMATIC = {"Automatic": ""}  # A menu shows nothing for a value of None.
OVERRIDES: dict[str, tuple[str, dict[str, Any]]] = {
    "variable": ("Variable", {}),
    "convention": (
        "Convention",
        {"Coming from": "from", "Going to": "to", "Cartesian, going to": "cartesian"},
    ),
    "units": ("Units", {"Degrees": "degrees", "Radians": "radians"}),
    "dayfirst": ("05/04 means", {"5 April": True, "May 4": False}),
    "keep_flagged": ("Values flagged as bad", {"Keep them": True}),
}
ROLES = {"time": "Time", "date": "Date", "station": "Station", "height": "Height"}
ROLES |= {"lon": "Longitude", "lat": "Latitude", "x": "x", "y": "y"}


class DataControls:
    def __init__(self, state: TabState) -> None:
        self.state = state
        self._example = choice("Example", TITLES, margin=(8, 0, 6, 0))
        on_edit(self._example, lambda name: state.data.open(Source(example=name)) if name else None)
        label = "Upload or drop files"
        self.upload = UploadButton(label=label, uploaded_label=label, variant="outlined", **COMPACT)
        on_edit(self.upload, self._uploaded, "outcome")
        formats = (
            f"<small>NetCDF, GRIB, CSV, text, xlsx, R data or a saved fit, up to {LIMIT // 10**6} MB.</small>"
        )
        self.view = pn.Column(
            pane("<h2>Data</h2>"),
            self._example,
            self.upload,
            pane(formats, margin=(0, 0, 4, 0)),
            Reading(state.data).view,
            Window(state.data).view,
            sizing_mode="stretch_width",
        )
        state.data.param.watch(self._update, ["active", "loading"])

    def _uploaded(self, outcome: Upload | Exception | None) -> None:
        follow(self.upload, outcome=None)  # From here on the state alone keeps the files alive.
        if isinstance(outcome, Upload):
            self.state.data.open(Source(upload=outcome))
        else:
            self.state.show_error(str(outcome))

    def _update(self, *_: Any) -> None:
        """Name the data on the page, also when what was asked for could not be read."""
        if (active := self.state.data.active) is not None and not self.state.data.loading:
            name = active.contents.source.example
            follow(self._example, options=TITLES | ({} if name else {"Your upload": ""}), value=name or "")


class Reading:
    """What was understood of the file, and the overrides."""

    def __init__(self, state: DataState) -> None:
        self.state, self._understood = state, pane(name="understood")
        self._overrides = {
            name: choice(label, AUTOMATIC | options) for name, (label, options) in OVERRIDES.items()
        }
        self._zone = pmui.TextInput(label="Time zone", placeholder="Europe/Rome", **COMPACT)
        self._roles = {role: choice(f"{label} column", AUTOMATIC) for role, label in ROLES.items()}
        variable, convention, units, dayfirst, flagged = self._overrides.values()
        roles = list(self._roles.values())
        self._table = Fold("Columns", *map(side_by_side, roles[::2], roles[1::2]), dayfirst)
        self._about = pane()
        self._form = pn.Column(
            self._about, variable, convention, side_by_side(units, self._zone), flagged, self._table.view
        )
        self._form.sizing_mode = "stretch_width"
        self._fold = Fold("How it was read", self._form, self._understood)
        self.view = self._fold.view
        for widget in (*self._overrides.values(), *self._roles.values(), self._zone):
            on_edit(widget, self._override)
        state.param.watch(self._update, ["active", "unclear"])

    @property
    def _choices(self) -> Choices | None:
        return self.state.unclear or (self.state.active.contents.choices if self.state.active else None)

    def _override(self, _: Any) -> None:
        overrides = {name: widget.value for name, widget in self._overrides.items()}
        overrides["columns"] = {role: widget.value for role, widget in self._roles.items() if widget.value}
        overrides["timezone"] = self._zone.value.strip()
        if self._choices is not None:
            given = {name: value for name, value in overrides.items() if value not in ("", {})}
            self.state.open(replace(self._choices.source, overrides=given))

    def _update(self, *_: Any) -> None:
        active, unclear, choices = self.state.active, self.state.unclear, self._choices
        if active is None or choices is None:
            return
        self._understood.visible = unclear is None
        entries = (
            markup(
                "<dt>{}</dt>" + "<dd>{}</dd>" * len(text.splitlines()), label, *for_page(text).splitlines()
            )
            for label, text in active.description.items()
        )
        self._understood.object = f"<dl>{''.join(entries)}</dl>"
        self._about.object = markup("<p>Say how to read {}:</p>", choices.source.title) if unclear else ""
        self._form.visible = unclear is not None or active.contents.kind == "file"
        self._table.view.visible = bool(choices.columns)
        if unclear is not None and (unclear.variables or unclear.columns):
            self._fold.show(True)

        given = choices.source.overrides
        follow(self._zone, value=given.get("timezone", ""))
        for name in ("convention", "units", "dayfirst", "keep_flagged"):
            follow(self._overrides[name], value=given.get(name, ""))
        _offer(self._overrides["variable"], [*choices.variables, *choices.columns], given.get("variable"))
        for role, widget in self._roles.items():
            _offer(widget, choices.columns, given.get("columns", {}).get(role))


def _offer(widget: pmui.Select, names: list[str], chosen: str | None) -> None:
    follow(widget, options=AUTOMATIC | {name: name for name in [*names, chosen] if name}, value=chosen or "")


class Window:
    """The time window, the stride and the box."""

    def __init__(self, state: DataState) -> None:
        self.state, self._times = state, np.arange(1)
        self._span, self._region = pane(name="window"), pane(name="region")
        self._window = pmui.IntRangeSlider(start=0, end=1, show_value=False, tooltips=False, **COMPACT)
        self._window.margin = (0, 8)
        self._stride = number("Use every n-th time", 1, 1, 10_000)
        self._whole = pmui.Button(label="Use the whole region", variant="outlined", **COMPACT)
        self.view = Fold(
            "Time window and region", self._span, self._window, self._stride, self._region, self._whole
        ).view

        on_edit(self._window, self._describe)
        on_edit(self._window, self._choose_window, "value_throttled")
        on_edit(self._stride, lambda stride: state.select(stride=max(stride or 1, 1)))
        self._whole.on_click(lambda _: state.select(box=None))
        state.param.watch(self._update, ["active", "loading"])

    def _describe(self, window: tuple[int, int]) -> None:
        self._span.object = markup("{} to {}", *map(moment, self._times.take(window, mode="clip")))

    def _choose_window(self, window: tuple[int, int]) -> None:
        start, end = self._times.take(window, mode="clip")
        self.state.select(start=start, end=end)

    def _update(self, *_: Any) -> None:
        if (active := self.state.active) is None or self.state.loading:
            return
        self._times, selection = active.contents.data["time"].values, active.selection
        ends = self._times[[0, -1]] if selection.start is None else [selection.start, selection.end]
        window = tuple(np.searchsorted(self._times, ends).tolist())
        single = len(self._times) == 1
        follow(self._window, end=max(len(self._times) - 1, 1), value=window, visible=not single)
        follow(self._stride, value=selection.stride, visible=not single)
        self._span.visible = not single
        self._describe(window)
        self._whole.visible = selection.box is not None
        self._region.visible = active.mappable or selection.box is not None
        self._region.object = (
            "<small>To use part of the region, pick the map's box tool and drag.</small>"
            if selection.box is None
            else f"The box holds {count(active.data.sizes['site'], 'site')}."
        )
