"""What every estimator returns, and what can be done with it."""

from ._bootstrap import Bootstrap, one_at_a_time
from ._curves import CurveFit, solve_curve, straight_line, warn_of_streaks
from ._fit import Fit, compare
from ._likelihood import (
    binomial_kernel,
    binomial_loglik,
    descend,
    guarded,
    hessian,
    invert_information,
    jacobian,
    log_choose,
    maximize_likelihood,
    normal_nll,
    part_of,
    warn_of_misfit,
)
from ._profile import Profile
from ._solution import Limits, Parameter, Points, Replicates, Solution, Values, WorkingScale

# The other names are for the library's own use, and may change.
__all__ = ["Bootstrap", "CurveFit", "Fit", "Profile", "compare"]


def __dir__() -> list[str]:
    return __all__
