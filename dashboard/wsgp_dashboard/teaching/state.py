"""The values that the teaching tabs share. One declaration feeds the slider, its label and the address."""

import math
from collections.abc import Mapping
from typing import Any

import param

from wsgp_core.angles import TURN
from wsgp_dashboard.teaching.autoregression import HORIZON, STEPS

SITES = ("site1", "site2", "site3", "site4", "site5")
# The settings on which each tab's plots depend.
TAB_SETTINGS = {
    "distribution": ("mu", "sigma2", "skew", "sample", "seed", "narrow", "narrow_sigma2"),
    "two-sites": ("mu", "sigma2", "skew", "rho_x", "rho_w", "given"),
    "correlation": ("mu", "sigma2", "skew", "psi_x", "psi_w", "rho_x", "rho_w", "seed", "figure"),
    "time": ("gamma", "sigma2", "skew", "origin", "seed"),
    "kriging": (*SITES, "at", "sigma2", "skew", "psi", "loop"),
}


def _direction(site: int, degrees: int) -> param.Integer:
    return param.Integer(
        degrees, bounds=(0, 360), step=1, label=f"θ{'₁₂₃₄₅'[site - 1]}, direction at site {site}"
    )


class Lesson(param.Parameterized):
    """One visitor's settings."""

    # The bounds keep every curve inside its fixed frame.
    mu = param.Number(math.pi, bounds=(0, TURN), step=0.01, label="μ, mean on the line")
    sigma2 = param.Number(1.0, bounds=(0.4, 10), step=0.05, label="σ², scale")
    skew = param.Number(3.0, bounds=(-10, 10), step=0.1, label="λ, skewness")
    rho_x = param.Number(0.8, bounds=(-0.95, 0.95), step=0.05, label="ρx, correlation of X")
    rho_w = param.Number(0.5, bounds=(-0.95, 0.95), step=0.05, label="ρw, correlation of W")
    psi_x = param.Number(0.5, bounds=(0.02, 2), step=0.02, label="ψx, decay of X")
    psi_w = param.Number(0.2, bounds=(0.02, 2), step=0.02, label="ψw, decay of W")
    given = param.Number(4.0, bounds=(0, TURN), step=0.01, label="θ₁, seen at site 1")

    # A real buoy's spread is often below the range of σ², so the Distribution tab has a second slider.
    narrow = param.Selector(default=False, objects=[False, True])
    narrow_sigma2 = param.Number(0.1, bounds=(0.005, 0.4), step=0.005, label="σ², narrow scale")

    gamma = param.Number(0.95, bounds=(-0.98, 0.98), step=0.01, label="γ, memory")
    origin = param.Integer(60, bounds=(0, STEPS - HORIZON), step=1, label="t₀, start of the forecast")

    site1 = _direction(1, 150)
    site2 = _direction(2, 140)
    site3 = _direction(3, 165)
    site4 = _direction(4, 260)
    site5 = _direction(5, 225)
    at = param.Number(1.0, bounds=(0, 8), step=0.1, label="s₀, chosen point")
    psi = param.Number(0.2, bounds=(0.05, 1), step=0.05, label="ψ, decay of X and W")
    loop = param.Selector(default=False, objects=[False, True])  # Whether site 5 is site 1 again.

    sample = param.Selector(default=False, objects=[False, True])  # Whether the rose of a sample shows.
    seed = param.Integer(0, bounds=(0, 10**9), doc="Of the sample, the simulated field and the path.")
    figure = param.Selector(default=0, objects=[0, 3, 4], doc="The paper's figure whose curves show, or 0.")

    step = param.Integer(0, bounds=(0, 99), doc="Of the open tab's lesson. Step 0 is its introduction.")

    tab = param.String(doc="The open tab. The others wait to redraw until they are opened.")

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self._left: dict[str, dict[str, Any]] = {}

    def open(self, tab: str, **settings: float) -> None:
        """Go to a tab, and change any `settings`, within their sliders.

        A tab that was left in the middle of its lesson comes back as it was left, since the step's text
        describes those settings. Any other tab takes the shared settings as they are now.
        """
        values = {name: checked(name, value) for name, value in settings.items()}
        if self.tab not in ("", tab):
            self._left[self.tab] = (self.shown() | {"step": self.step}) if self.step else {}
            values = {"step": 0} | (values or self._left.get(tab, {}))
        self.param.update({"tab": tab} | values)

    def shown(self) -> dict[str, Any]:
        """The settings of the open tab."""
        return {name: getattr(self, name) for name in TAB_SETTINGS.get(self.tab, ())}

    def open_distribution(self, mu: float, sigma2: float, skew: float) -> None:
        """Go to the Distribution tab, as near to these parameters as its sliders reach."""
        narrow = sigma2 < self.param.sigma2.bounds[0]
        scale = {"narrow_sigma2" if narrow else "sigma2": round(sigma2, 3)}
        self.open("distribution", step=0, mu=round(mu, 3), skew=round(skew, 2), narrow=narrow, **scale)

    @classmethod
    def settings(cls) -> list[str]:
        return [name for name in cls.param if name not in ("name", "tab")]

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        return {name: cls.param[name].default for name in cls.settings()}

    @classmethod
    def from_query(cls, query: Mapping[str, str]) -> "Lesson":
        """The settings of a link."""
        return cls(**{name: checked(name, query.get(name, "")) for name in cls.settings()})

    def query(self) -> dict[str, str | None]:
        """The settings as text for a link, with None for those at their default."""
        return {
            name: None if getattr(self, name) == default else f"{getattr(self, name):.10g}"
            for name, default in self.defaults().items()
        }


def checked(name: str, text: str | float) -> Any:
    """A setting from a browser. A number past a slider's end stops there, and nonsense is the default."""
    parameter = Lesson.param[name]
    try:
        number = float(text)
    except ValueError:
        return parameter.default
    if isinstance(parameter, param.Selector):
        return next((choice for choice in parameter.objects if choice == number), parameter.default)
    if not math.isfinite(number):
        return parameter.default
    low, high = parameter.bounds
    return type(parameter.default)(min(max(number, low), high))
