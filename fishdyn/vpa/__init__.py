"""Virtual population analysis: how many fish there were, from how many were caught at each age."""

from ._reconstruct import Reconstruction, Sensitivity, reconstruct, sensitivity

__all__ = ["Reconstruction", "Sensitivity", "reconstruct", "sensitivity"]
