"""Values that pass between the server and a component's script at every move of a slider."""

import param


class Channel(param.Parameterized):
    """One value, of anything that JSON can hold. Give it to a `JSComponent` in a `ClassSelector`.

    Panel links such an object straight to a Bokeh model, which is several times cheaper than its handling of
    the component's own parameters and messages. With a hundred pages, that decides whether the server keeps
    up. A script follows the value with `channel.properties.value.change.connect(callback)`.
    """

    value = param.Parameter()
