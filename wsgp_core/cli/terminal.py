"""Printing. Names from users' files are shown as they are, never as Rich's markup or a terminal's codes."""

import os
import re
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    import wsgp_core as wsgp

_ARGUMENT = re.compile(
    r"\b(variable|convention|units|columns|dayfirst|timezone|encoding|keep_flagged)="
    r"(\{'\w+': '[^']*'\}|'[^']*'|True|False|\d+(?:\.\d+)?)?"
)


def show_text(text: str) -> None:
    # A file's name may hold letters that the terminal's encoding lacks.
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(_for_a_shell(text).encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:  # A reader such as `head` has seen enough. The command still writes its files.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def show_error(text: str) -> None:
    print(f"wsgp: {_for_a_shell(text)}", file=sys.stderr)


def show_description(description: dict[str, str]) -> None:
    for label, text in description.items():
        show_text(f"{label:13}" + text.replace("\n", "\n" + " " * 13))


def show_table(table: "pd.DataFrame") -> None:
    show_text(
        "\n"
        + table.to_string(na_rep="", float_format=lambda x: f"{x:.0f}" if abs(x) >= 1000 else f"{x:.3g}")
        + "\n"
    )


def show_estimates(fit: "wsgp.Fit") -> None:
    """The summary, or if the chains keep to opposite signs of λ, each sign's side by side."""
    import pandas as pd

    columns = ["mean", "lower", "upper", "r_hat", "ess_bulk"]
    modes = {f"{sign} λ": summary[columns] for sign, summary in fit.modes().items()}
    show_table(pd.concat(modes, axis=1) if modes else fit.summary())


def _for_a_shell(text: str) -> str:
    """Messages name the arguments of `read`, which here are options."""

    def option(match: re.Match[str]) -> str:
        name, value = match[1].replace("_", "-"), match[2] or ""
        if name == "columns":
            return "--columns." + (value[2:-1].replace("': ", " ", 1) or "ROLE NAME")
        return f"--no-{name}" if value == "False" else f"--{name} {value.removeprefix('True')}".strip()

    return _ARGUMENT.sub(option, re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text))
