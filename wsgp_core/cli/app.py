"""The application that the commands add themselves to. Their docstrings are the help."""

from importlib.metadata import version

from cyclopts import App, Parameter

app = App(
    name="wsgp",
    help="""Fit the wrapped skew Gaussian process to wave or wind directions, and map them.

```
wsgp serve
wsgp inspect waves.nc
wsgp map waves.nc -o map.nc
wsgp fit waves.nc -o fit.nc
wsgp krige fit.nc --at 3.5 54.2 -o spot.csv
```""",
    help_format="markdown",
    version=lambda: version("wsgp"),
    default_parameter=Parameter(negative=()),
    # main() reports errors and interruptions, and sets the exit status.
    print_error=False,
    exit_on_error=False,
    suppress_keyboard_interrupt=False,
    result_action="return_none",
)
