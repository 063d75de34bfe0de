"""The view lives in the address bar, so that a link reproduces it."""

from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from wsgp_dashboard.channel import Channel


def requested() -> dict[str, str]:
    """The query of the address that opened this page, unchecked."""
    return {name: values[0].decode(errors="replace") for name, values in pn.state.session_args.items()}


_SCRIPT = """
export function render({model}) {
  let timer
  const write = () => {
    const url = new URL(window.location)
    for (const [name, value] of Object.entries(model.query.value)) {
      value === null ? url.searchParams.delete(name) : url.searchParams.set(name, value)
    }
    window.history.replaceState(null, "", url)
  }
  // Browsers limit how often the address may change, so wait for a pause.
  model.query.properties.value.change.connect(() => { clearTimeout(timer); timer = setTimeout(write, 250) })
  write()
}
"""


class Address(JSComponent):
    """Writes a query to the address bar, where a value of None removes its name.

    Panel's own `Location` would add every step of a drag to the history, and bury the Back button.
    """

    query = param.ClassSelector(class_=Channel)

    _esm = _SCRIPT

    def __init__(self, **options: Any) -> None:
        super().__init__(query=Channel(value={}), **options)

    def write(self, **values: str | None) -> None:
        self.query.value = self.query.value | values
