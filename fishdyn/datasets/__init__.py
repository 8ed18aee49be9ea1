"""The course's data, each set with its units and citation."""

from ._catalog import catalog, fetch, load

__all__ = ["catalog", "fetch", "load"]
