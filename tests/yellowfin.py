"""The Hawaiian yellowfin data for tests, which never download it."""

from functools import cache

import pytest

import fishdyn as fd
from fishdyn._errors import held_warnings
from fishdyn.datasets._catalog import local_copy

PRIOR = (0.486, 0.8)
PAPER_B = {
    "r": 0.41904,
    "B1": 1184.2,
    "d": 9.6674,
    "sigma_process": 0.36757,
    "sigma_catch": 0.43062,
}


def yellowfin():
    """The table from a local copy. Without one, the test skips."""
    if local_copy("hawaii_yellowfin") is None:
        pytest.skip(
            "needs issams.dat in the folder named by FISHDYN_DATA, or in the cache after "
            'fd.datasets.fetch("hawaii_yellowfin")'
        )
    return fd.datasets.fetch("hawaii_yellowfin")


@cache
def yellowfin_fit(region=None, r_prior=PRIOR, **options):
    """A fit from the default start. The caller checks `converged`, so it gives no warning."""
    tuna = yellowfin()
    index = None if region is None else tuna["index"][f"region_{region}"]
    with held_warnings():
        return fd.state_space.fit(tuna["catch"], index=index, r_prior=r_prior, **options)
