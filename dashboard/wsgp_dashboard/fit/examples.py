"""The names that code exported by release 0.1 imports. New code calls `wsgp_core.example`."""

from wsgp_core.examples import adriatic_sites, april_file

__all__ = ["adriatic_sites", "april_file"]
