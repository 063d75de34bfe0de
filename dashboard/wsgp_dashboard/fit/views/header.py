"""What stands above every view: the title line, anything doubtful about the data, and the three cards."""

import math
from dataclasses import dataclass

import xarray as xr

import wsgp_core as wsgp
from wsgp_dashboard.fit.data import MOST_SITES
from wsgp_dashboard.fit.labels import count, for_page, model_name, period
from wsgp_dashboard.fit.session import Session

from .text import Text, button, markup

# The arcs aim to hold 90% of the truth. Between these shares, a user would act the same on them.
HONEST = (0.85, 0.95)
SIDES = {
    "clockwise": ("Skewed clockwise", "Its large changes go mostly clockwise."),
    "anticlockwise": ("Skewed anticlockwise", "Its large changes go mostly anticlockwise."),
    "either": ("Not to one side", "It is no bell curve, but no side stands out."),
    "none": ("No sign of skew", "Its changes look symmetric, but |λ| < {:g} could hide."),
    "unknown": ("Too little data to tell", "Skew shows only over several sites and time steps."),
}
DOUBTS = {"error": "No: simpler does better", "coverage": "Its ± is too narrow", "bias": "It is biased"}
SITES, FINAL_STEPS = "sites", "final steps"  # the kinds of value that `Validation` holds out


@dataclass(frozen=True)
class Card:
    answer: str
    detail: str
    tone: str = ""  # "waiting", "good" or "doubtful"


class Header:
    def __init__(self, session: Session) -> None:
        self.session = session
        actions = {"turn": lambda _: session.turn_round(), "undo": lambda _: session.undo()}
        self.title = Text("headline", {**actions, "dismiss": session.dismiss})
        self.cards = Text("cards", {"open": lambda pane: session.look(pane=pane)})

    def draw(self) -> None:
        session, chosen = self.session, self.session.chosen
        self.title.show(title_line(session) + notices(session))
        cards = (
            markup('<button class="card {}" data-action="open" value="{}">', card.tone, pane)
            + markup(
                "<span>{}</span><strong>{}</strong><small>{}</small></button>",
                question,
                card.answer,
                card.detail,
            )
            for question, pane, answer in QUESTIONS
            for card in [answer(session)]
        )
        self.cards.show("".join(cards) if chosen is None or chosen.mappable else "")


def title_line(session: Session) -> str:
    if (chosen := session.chosen) is None:
        return "<h2>Reading the data…</h2>"
    data, results, convention = chosen.data, session.results, chosen.contents.convention
    sites = count(data.sizes["site"], "site")
    if results is not None and results.held_out.any():
        sites = f"trained on {results.training.sizes['site']:,} of {sites}"
    way = {"from": "coming from", "to": "going to", "cartesian": "Cartesian, going to"}.get(
        convention, convention
    )
    words = markup(
        "<h2>{}</h2><small>{} · {} · {} read as <b>{}</b></small>",
        *(
            chosen.request.title,
            period(data["time"].values),
            sites,
            data.attrs.get("medium") or "directions",
            way,
        ),
    )
    words += button("turn", "⇄ Turn round", off=not chosen.can_turn)
    if session.history:
        lost_fit = results is None and session.results_for(session.history[-1].request) is not None
        words += button("undo", "↶ Undo, and get the fit back" if lost_fit else "↶ Undo")
    return f'<div class="row">{words}</div>'


def notices(session: Session) -> str:
    html = ""
    if session.chosen is not None and (warnings := _warnings(session)):
        html += markup('<div class="warning" role="note">⚠ {}</div>', " ".join(warnings))
    for kind, problem in session.problems.items():
        words = for_page(problem)
        if kind == "data" and session.unread is not None:  # A rejected file has a form of its own.
            words = words.replace("under How it was read", "under Say how to read, on the left")
        html += markup('<div class="problem row apart" role="alert"><span>{}</span>', words)
        html += button("dismiss", "Dismiss", kind) + "</div>"
    return html


def _warnings(session: Session) -> list[str]:
    chosen = session.shown.chosen
    lines = for_page(chosen.data.attrs.get("warnings", "")).splitlines()
    if kept := chosen.description.get("Subset") if chosen.keywords else None:
        lines.append(f"Using {kept}.")
        lines += ["Change that under Time window and region."] * bool(chosen.selection.changes)
        if chosen.data.sizes["site"] == MOST_SITES:
            lines.append(
                f"The page takes {MOST_SITES:,} sites at most: drag a box on the map for more detail."
            )
    if chosen.field is not None and chosen.mappable:
        compared = session.ask(_comparison_warnings, chosen.field, chosen.data)
        mismatches = for_page(compared.value or compared.error).splitlines()
        lines += [f"The model's field: {line}" for line in mismatches]
    return lines


def _comparison_warnings(field: xr.Dataset, stations: xr.Dataset) -> str:
    """What does not match between the model's field and the stations, such as their conventions."""
    return wsgp.compare(field, stations).attrs.get("warnings", "")


def _unscored(session: Session, promise: str) -> Card | None:
    """What a card says if there are no scores for the model and the time that are shown."""
    results = session.results
    if results is not None and session.shown.in_forecast and FINAL_STEPS not in results.rankings:
        return Card("The forecast is not tested", "Repeat over splits, under Scores, tests it.", "waiting")
    if results is not None and (estimate := session.shown.estimate) and estimate.model in results.scored:
        return None
    if results is None or (session.job and results.held_out.any()):
        return Card("Working on it…" if session.job else "Press Fit", promise, "waiting")
    reason = "No site was left out. " * (not results.held_out.any())
    return Card("Not tested yet", f"{reason}Scores can test it.", "waiting")


def closeness(session: Session) -> Card:
    if card := _unscored(session, "Some sites are left out, to test the map on."):
        return card
    shown = session.shown
    assert shown.results is not None and shown.estimate is not None
    errors = shown.results.rankings[FINAL_STEPS if shown.in_forecast else SITES]["error"]
    error, model = errors[shown.estimate.fit.label], f"{model_name(shown.estimate.model)} model"
    if "background alone" in errors:
        values = "In forecasts" if shown.in_forecast else "At left-out sites"
        answer = f"{error:.1f}° off; the field was {errors['background alone']:.1f}°"
        return Card(answer, f"{values}, with and without the correction.")
    if shown.in_forecast:
        rival = errors["damped trend"]
        return Card(f"{error:.1f}° off on average", f"{model}, forecasts. A damped trend: {rival:.1f}°.")
    rival = errors["u/v kriging"]
    return Card(f"{error:.1f}° off on average", f"{model}, left-out sites. Interpolating u, v: {rival:.1f}°.")


def skewness(session: Session) -> Card:
    question = "Do its large changes go mostly one way round?"
    if session.chosen is None or not (session.job or session.results):
        return Card("Press Fit", question, "waiting")
    answer = session.ask(wsgp.skewness, session.chosen.data)
    if answer.value is None:
        return Card("No answer" if answer.error else "Working on it…", answer.error or question, "waiting")
    side = answer.value.side
    if side in ("none", "either") and math.isinf(answer.value.detectable):
        return Card("No side shows", "But these data could hide even a strong skew.")
    headline, detail = SIDES[side]
    return Card(headline, detail.format(answer.value.detectable), "waiting" * (side == "unknown"))


def trust(session: Session) -> Card:
    if card := _unscored(session, "Each direction comes with a ±, which is tested too."):
        return card
    shown = session.shown
    assert shown.results is not None and shown.estimate is not None
    kind, label = FINAL_STEPS if shown.in_forecast else SITES, shown.estimate.fit.label
    for doubt, sentence in shown.results.doubts[kind, label].items():
        return Card(DOUBTS[doubt], sentence, "doubtful")
    coverage = shown.results.rankings[kind]["coverage"][label]
    values = "forecast" if shown.in_forecast else "left-out"
    held = f"Its ± held {coverage:.0%} of {values} values, and aims for 90%."
    if coverage < HONEST[0]:
        return Card(DOUBTS["coverage"], held, "doubtful")
    if not shown.estimate.settled:
        advice = f"Its ± held {coverage:.0%} of {values} values. Try Run longer."
        return Card("Not yet: the fit is unsettled", advice, "doubtful")
    return Card("Yes, its ± is honest" if coverage <= HONEST[1] else "Yes, its ± is cautious", held, "good")


# Each card's question, the pane that it leads to, and what answers it.
QUESTIONS = [
    ("How close is the map?", "Scores", closeness),
    ("Is the sea skewed?", "Parameters", skewness),
    ("Can I trust it?", "Diagnostics", trust),
]
