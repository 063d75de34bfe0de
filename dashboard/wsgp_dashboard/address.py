"""The view lives in the address bar, so that a link reproduces it."""

import panel as pn

from wsgp_dashboard.live import FOLLOW, Live


def requested() -> dict[str, str]:
    """The query of the address that opened this page, unchecked."""
    return {name: values[0].decode(errors="replace") for name, values in pn.state.session_args.items()}


_SCRIPT = """
export function render({model}) {
  let timer
  const write = (query) => {
    const url = new URL(window.location)
    for (const [name, value] of Object.entries(query)) {
      value === null ? url.searchParams.delete(name) : url.searchParams.set(name, value)
    }
    window.history.replaceState(null, "", url)
  }
  // Browsers limit how often the address may change, so wait for a pause.
  followState(model, (query) => { clearTimeout(timer); timer = setTimeout(write, 250, query) })
}
"""


class Address(Live):
    """Writes a query to the address bar, where a value of None removes its name.

    Panel's own `Location` would add every step of a drag to the history, and bury the Back button.
    """

    _esm = FOLLOW + _SCRIPT

    def write(self, **values: str | None) -> None:
        self.show((self.state or {}) | values)
