"""One site on its own: its rose, three fitted distributions, its series and its forecast."""
