from . import colours as colours
