"""How many fish there are: from marks and recaptures, or from catches that deplete a stock.

Every method assumes a closed population: no fish arrives, leaves or dies unseen in the study.
"""

from ._depletion import carle_strub, delury, leslie, zippin
from ._fit import AbundanceFit, Biomass, biomass
from ._recapture import (
    bailey,
    chapman,
    hypergeometric,
    model_mt,
    petersen,
    schnabel,
    schumacher_eschmeyer,
)

__all__ = [
    "AbundanceFit",
    "Biomass",
    "bailey",
    "biomass",
    "carle_strub",
    "chapman",
    "delury",
    "hypergeometric",
    "leslie",
    "model_mt",
    "petersen",
    "schnabel",
    "schumacher_eschmeyer",
    "zippin",
]
