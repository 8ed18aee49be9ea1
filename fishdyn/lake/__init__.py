"""A simulated lake to survey and manage, whose truth stays hidden until the end.

Start with ``lake = fd.lake.Lake("your ID")``. Chapter 15 goes through the whole job.
"""

from ._assessment import Assessment
from ._lake import Lake, Management, Reveal

__all__ = ["Assessment", "Lake", "Management", "Reveal"]
