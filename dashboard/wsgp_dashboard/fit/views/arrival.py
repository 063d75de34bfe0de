"""Word from the browser that a part of the page has been drawn."""

from collections.abc import Callable

from panel.custom import JSComponent


class Arrival(JSComponent):
    """An invisible component that calls `action` once, when the browser has drawn it and its neighbours.

    Bokeh builds a new container's children first, which takes a while, and only then listens for changes to
    them. A figure that is put into the container meanwhile is never drawn. `panel.state.onload` is no guard,
    because it runs at once in a page that has already loaded.
    """

    _esm = 'export function render({model}) { model.send_msg("drawn") }'

    def __init__(self, action: Callable[[], object]) -> None:
        super().__init__(width=0, height=0, margin=0, styles={"position": "absolute"})
        waiting = [action]
        self.on_msg(lambda _: waiting and waiting.pop()())
