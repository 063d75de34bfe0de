from . import colours as colours
from .densities import correlation as correlation
from .densities import density as density
from .densities import joint as joint
