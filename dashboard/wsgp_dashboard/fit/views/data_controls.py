"""Choosing the data: an example or an upload, how it is read, which part is used, and a model's field."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui

from wsgp_dashboard.fit.data import Chosen, window_end
from wsgp_dashboard.fit.labels import CONVENTIONS, capitalised, count, for_page, moment
from wsgp_dashboard.fit.request import EXAMPLES, Reading, Request, Selection
from wsgp_dashboard.fit.session import Session
from wsgp_dashboard.fit.uploads import LIMIT, Upload

from .text import Fold, Text, button, entry, markup, menu, pair
from .uploader import Uploader

AUTOMATIC: dict[Any, str] = {None: "Automatic"}
ROLES = {"time": "Time", "date": "Date", "station": "Station", "height": "Height"}
ROLES |= {"period": "Period", "speed": "Speed", "lon": "Longitude", "lat": "Latitude", "x": "x", "y": "y"}
FORMATS = f"NetCDF, GRIB, CSV, text, xlsx, R data or a saved fit, up to {LIMIT // 10**6} MB."


class DataControls:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._example = Text(
            "example", {"example": lambda name: session.open(name) if name in EXAMPLES else None}
        )
        self._unread = Text(
            "unread", _reading_actions(session, lambda: session.unread.request if session.unread else None)
        )
        self._reading = Text("understood", _reading_actions(session, lambda: session.wanted))
        self._field = Text("model-field", _field_actions(session))
        self._window = Window(session)
        self.view = pn.Column(
            self._example,
            Uploader("Upload or drop files", session, session.open),
            Text(object=f"<small>{FORMATS}</small>", margin=(0, 0, 4, 0)),
            self._unread,
            Fold("How it was read", self._reading).view,
            Fold("Time window and region", *self._window.parts).view,
            Fold(
                "Correct a model's field",
                self._field,
                Uploader("Upload the field", session, session.use_field),
            ).view,
            sizing_mode="stretch_width",
        )

    def draw(self) -> None:
        session, wanted, form = self.session, self.session.wanted, ""
        example = wanted.source if isinstance(wanted.source, str) else None
        examples: dict[Any, str] = {**EXAMPLES} if example else {**EXAMPLES, None: "Your upload"}
        self._example.show("<h2>Data</h2>" + menu("example", "Example", examples, example))
        if (unread := session.unread) is not None and (
            unread.variables or unread.columns or unread.request.reading.changes
        ):
            form = markup("<h3>Say how to read {}</h3>", unread.request.title)
            form += _reading_form(unread.request.reading, unread.variables, unread.columns)
        self._unread.show(form)
        if (chosen := session.chosen) is not None:
            self._reading.show(_how_it_was_read(chosen, wanted.reading))
            self._field.show(_about_field(chosen, wanted.field_reading))
            self._window.draw(chosen)


def _reading_actions(session: Session, request: Callable[[], Request | None]) -> dict[str, Callable]:
    """For a form that changes how this request's file is read."""

    def change(method: Callable[[Reading, str, str], Reading], name: str, text: str) -> None:
        if (wanted := request()) is not None:
            session.load(replace(wanted, reading=method(wanted.reading, name, text)))

    names = ["variable", "convention", "timezone", *Reading.CHOICES]
    actions = {name: partial(change, Reading.with_text, name) for name in names}
    return {**actions, **{f"column-{role}": partial(change, Reading.with_column, role) for role in ROLES}}


def _field_actions(session: Session) -> dict[str, Callable]:
    def change(name: str, text: str) -> None:
        wanted = session.wanted
        session.load(replace(wanted, field_reading=wanted.field_reading.with_text(name, text)))

    actions = {name: partial(change, name) for name in ("variable", "convention")}
    return {**actions, "remove": lambda _: session.use_field(None)}


def _names(action: str, title: str, offered: list[str], chosen: str | None) -> str:
    return menu(action, title, AUTOMATIC | {name: name for name in [*offered, chosen] if name}, chosen)


def _reading_form(reading: Reading, variables: list[str], columns: list[str]) -> str:
    def choices(name: str, title: str) -> str:
        return menu(name, title, AUTOMATIC | Reading.CHOICES[name], getattr(reading, name))

    conventions = AUTOMATIC | CONVENTIONS
    conventions.setdefault(reading.convention, capitalised(reading.convention or ""))
    given = dict(reading.columns)
    roles = [_names(f"column-{role}", f"{ROLES[role]} column", columns, given.get(role)) for role in ROLES]
    table = "".join(map(pair, roles[::2], roles[1::2])) + choices("dayfirst", "05/04 means")
    return (
        _names("variable", "Variable", [*variables, *columns], reading.variable)
        + menu("convention", "Convention", conventions, reading.convention)
        + pair(
            choices("units", "Units"), entry("timezone", "Time zone", reading.timezone, hint="Europe/Rome")
        )
        + choices("keep_flagged", "Values flagged as bad")
        + f"<details><summary>Columns</summary>{table}</details>" * bool(columns)
    )


def _how_it_was_read(chosen: Chosen, reading: Reading) -> str:
    form, attrs = "", chosen.contents.data.attrs
    if isinstance(chosen.request.source, Upload) and chosen.contents.saved is None:
        form = _reading_form(
            reading, *(attrs.get(name, "").splitlines() for name in ("variables", "columns"))
        )
    entries = (
        markup("<dt>{}</dt>" + "<dd>{}</dd>" * len(text.splitlines()), label, *for_page(text).splitlines())
        for label, text in chosen.description.items()
    )
    return f"{form}<dl>{''.join(entries)}</dl>"


def _about_field(chosen: Chosen, reading: Reading) -> str:
    if chosen.field is None:
        return "<small>Add a model's field for your stations' times, and Fit corrects it.</small>"
    upload, attrs = chosen.request.field, chosen.field.attrs
    name = attrs.get("title", "The field") if upload is None else upload.title
    way = CONVENTIONS.get(convention := attrs.get("convention", "from"), convention).lower()
    words = markup("<p>{}, read as {}. <small>Fit corrects it.</small></p>", name, way)
    if upload is None:
        return words
    return (
        words
        + _names(
            "variable", "The field's variable", attrs.get("variables", "").splitlines(), reading.variable
        )
        + menu("convention", "The field's convention", AUTOMATIC | CONVENTIONS, reading.convention)
        + button("remove", "Remove the field")
    )


class Window:
    """The time window, the stride and the box."""

    def __init__(self, session: Session) -> None:
        self.session, self._span = session, Text("window")
        self._slider = pmui.IntRangeSlider(
            end=1, show_value=False, tooltips=False, size="small", sizing_mode="stretch_width", margin=(0, 8)
        )
        actions = {
            "stride": lambda text: session.select(self._selection.with_text("stride", text)),
            "whole": lambda _: session.select(replace(self._selection, box=None)),
        }
        self._rest = Text("region", actions)
        self.parts = [self._span, self._slider, self._rest]
        self._drawn: tuple | None = None  # The slider is set only when this changes, so that a drag goes on.
        self._slider.param.watch(lambda _: self._describe(), "value")
        self._slider.param.watch(self._choose, "value_throttled")

    @property
    def _selection(self) -> Selection:
        return self.session.wanted.selection or Selection()

    @property
    def _ends(self) -> np.ndarray:
        assert self.session.chosen is not None
        return self.session.chosen.contents.data["time"].values.take(self._slider.value, mode="clip")

    def draw(self, chosen: Chosen) -> None:
        times, selection = chosen.contents.data["time"].values, self._selection
        if (drawn := (chosen, self.session.pending)) != self._drawn and self.session.pending is None:
            window = tuple(np.searchsorted(times, chosen.window).tolist())
            self._slider.param.update(end=max(len(times) - 1, 1), value=window, visible=len(times) > 1)
            self._describe()
        self._drawn = drawn
        stride = entry("stride", "Use every n-th time", selection.stride, Selection.BOUNDS["stride"])
        if selection.box is not None:
            region = f"<p>The box holds {count(chosen.data.sizes['site'], 'site')}.</p>"
            region += button("whole", "Use the whole region", kind="outlined")
        else:
            region = (
                "<small>To use part of the region, pick the map's box tool and drag.</small>"
                * chosen.mappable
            )
        self._rest.show(stride * (len(times) > 1) + region)

    def _describe(self) -> None:
        self._span.show(markup("{} to {}", *map(moment, self._ends)))

    def _choose(self, _: Any) -> None:
        start, end = map(window_end, self._ends)
        self.session.select(replace(self._selection, start=start, end=end))
