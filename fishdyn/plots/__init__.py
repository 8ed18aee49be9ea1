"""Pictures of results. `plot` draws any of them."""

from . import (  # each registers its pictures
    _biomass,
    _carp,
    _fits,
    _growth,
    _lake,
    _mortality,
    _per_recruit,
    _state_space,
    _tagging,
    _vpa,
)
from ._biomass import _trajectories
from ._carp import draw_biomass
from ._mortality import FATES
from ._per_recruit import draw_survival
from ._plot import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    draw,
    plot,
    start_at_zero,
    styled,
    use_style,
)
from ._vpa import draw_catches

# The other names are for the library's own use, and may change.
__all__ = ["plot", "start_at_zero", "use_style"]


def __dir__() -> list[str]:
    return __all__
