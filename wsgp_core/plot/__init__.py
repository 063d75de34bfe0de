"""Figures of data, predictions, fits and scores, as HoloViews objects that can be overlaid and restyled.

They draw through Bokeh and through Matplotlib, in Jupyter and with `holoviews.save`, with no set-up call.
The public names are those of `__init__.pyi`. HoloViews loads when the first function is used.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
