"""What stands above every view: the title line, anything doubtful about the data, and the three cards."""

from dataclasses import dataclass
from typing import Any

import wsgp_core as wsgp
from wsgp_dashboard.fit.labels import count, for_page, period
from wsgp_dashboard.fit.state import TabState

from .text import markup, pane, progress_bar

# The arcs aim to hold 90% of the truth. Between these shares, a user would act the same on them.
HONEST = (0.85, 0.95)
SIDES = {
    "clockwise": ("Skewed clockwise", "Its large swings go mostly clockwise."),
    "anticlockwise": ("Skewed anticlockwise", "Its large swings go mostly anticlockwise."),
    "either": ("Not to one side", "It is no bell curve, but its large swings go either way."),
    "none": ("No sign of skew", "A symmetric bell curve describes it as well."),
    "unknown": ("Too short to tell", "Skew shows only over several time steps."),
}


@dataclass(frozen=True)
class Card:
    answer: str
    detail: str
    tone: str = ""  # "waiting", "good" or "doubtful"
    fraction: float | None = None  # of the work that will answer it


class Header:
    def __init__(self, state: TabState) -> None:
        self.state = state
        actions = {
            "turn": lambda _: state.data.turn_round(),
            "accept": self._accept,
            "dismiss": self._dismiss,
        }
        self.title = pane(name="headline", actions=actions)
        self.cards = pane(name="cards", actions={"open": self._open})
        state.param.watch(self._draw, "problem")
        state.data.param.watch(self._draw, ["active", "offered"])
        state.fitting.param.watch(self._draw, ["results", "activity", "provisional_skewness"])
        state.view.param.watch(self._draw, "chosen_layer")
        self._draw()

    def _draw(self, *_: Any) -> None:
        state, active = self.state, self.state.data.active
        self.title.object = title_line(state) + notices(state)
        cards = (
            markup('<button class="card {}" data-action="open" value="{}">', card.tone, view)
            + markup("<span>{}</span><strong>{}</strong>", question, card.answer)
            + (
                markup("<small>{}</small>", card.detail)
                if card.fraction is None
                else progress_bar(card.fraction)
            )
            + "</button>"
            for question, view, answer in QUESTIONS
            for card in [answer(state)]
        )
        self.cards.object = "".join(cards) if active is None or active.mappable else ""

    def _open(self, view: str) -> None:
        self.state.view.pane = view

    def _accept(self, _: str) -> None:
        if self.state.data.offered is not None:
            self.state.data.use(self.state.data.offered)

    def _dismiss(self, _: str) -> None:
        self.state.show_error("")
        self.state.data.param.update(offered=None, unclear=None)


def title_line(state: TabState) -> str:
    if (active := state.data.active) is None:
        return "<h2>No data yet</h2>" if state.problem else "<h2>Reading the data…</h2>"
    data, results = active.data, state.fitting.results
    sites = count(data.sizes["site"], "site")
    if results is not None and results.held_out.any():
        sites = f"trained on {results.training.sizes['site']:,} of {sites}"
    way = "coming from" if active.contents.read_as_from else "going to"
    medium = data.attrs.get("medium") or "directions"
    return markup(
        '<div class="row"><h2>{}</h2><small>{} · {} · {} read as <b>{}</b></small><button class="pill" '
        'data-action="turn" title="Read them the other way, which turns every direction by 180°">'
        "⇄ Turn round</button></div>",
        *(active.title, period(data["time"].values), sites, medium, way),
    )


def notices(state: TabState) -> str:
    html = ""
    if (active := state.data.active) is not None:
        lines = active.data.attrs.get("warnings", "").splitlines()
        if kept := active.description.get("Subset"):
            lines.append(f"Using {kept}: change that under Time window and region.")
        if lines:
            html += markup('<div class="warning" role="note">⚠ {}</div>', for_page(" ".join(lines)))
    if state.problem:
        html += markup('<div class="problem row apart" role="alert"><span>{}</span>', for_page(state.problem))
        html += (
            '<span><button class="pill" data-action="accept">Open it instead</button> '
            * bool(state.data.offered)
            or "<span>"
        )
        html += '<button class="pill" data-action="dismiss">Dismiss</button></span></div>'
    return html


def _no_score(state: TabState, promise: str) -> Card:
    results = state.fitting.results
    if results is None or results.held_out.any():
        return Card("Working on it…" if state.fitting.activity else "Press Fit", promise, "waiting")
    return Card("Not tested yet", "No site was left out. Scores can test it.", "waiting")


def closeness(state: TabState) -> Card:
    results, model = state.fitting.results, state.view.model
    if results is None or model not in results.scores:
        return _no_score(state, "Some sites are left out, to test the map on.")
    error, rival = results.scores[model]["error"], results.ranking["error"]["u/v kriging"]
    detail = f"{wsgp.MODELS[model].capitalize()} model, left-out sites. Interpolating u, v: {rival:.1f}°."
    return Card(f"{error:.1f}° off on average", detail)


def skewness(state: TabState) -> Card:
    results, activity = state.fitting.results, state.fitting.activity
    if results is not None and (answer := results.skewness) is not None:
        return Card(*SIDES[answer.side], "waiting" * (answer.side == "unknown"))
    if (so_far := state.fitting.provisional_skewness) is not None:
        return Card(
            f"So far: {SIDES[so_far.side][0].lower()}", "The fit is still running, and may change this."
        )
    if activity is not None and activity.on_skewness:
        return Card("Weighing the evidence…", "", "waiting", activity.fraction)
    if activity is not None or results is None:
        return Card(
            "Working on it…" if activity else "Press Fit",
            "Do its large swings go mostly one way round?",
            "waiting",
        )
    if any(fit.can_tell_skewness for fit in results.fits.values()):
        return Card("Stopped", "Run longer finishes the answer.", "waiting")
    return Card("Not asked", "The skew model answers this.", "waiting")


def trust(state: TabState) -> Card:
    results, model, estimate = state.fitting.results, state.view.model, state.view.estimate
    if results is None or estimate is None or model not in results.scores:
        return _no_score(state, "Each direction comes with a ±, which is tested too.")
    coverage = results.scores[model]["coverage"]
    held = f"Its ± held {coverage:.0%} of left-out values, and aims for 90%."
    if not estimate.settled:
        return Card("Not yet: the fit is unsettled", held, "doubtful")
    if coverage < HONEST[0]:
        return Card("Its ± is too narrow", held, "doubtful")
    return Card("Yes, its ± is honest" if coverage <= HONEST[1] else "Yes, its ± is cautious", held, "good")


# Each card's question, the view that it leads to, and what answers it.
QUESTIONS = [
    ("How close is the map?", "Scores", closeness),
    ("Is the sea skewed?", "Parameters", skewness),
    ("Can I trust it?", "Diagnostics", trust),
]
