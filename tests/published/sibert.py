"""The yellowfin assessment: Tables 3.1 and 3.2, Figure 4.1 and the model's equations."""

import numpy as np

from fishdyn.state_space import simulate
from fishdyn.state_space._laplace import find_mode
from tests.published import Figure
from tests.yellowfin import PAPER_B, yellowfin, yellowfin_fit

SOURCE = "Sibert 2016"

_SIGN = "The row headed -log L holds log L, so the sign is reversed."
_SEARCH = "The last digit depends on where the search stops."
_NAMES = ["negative log-likelihood", "F_MSY", "MSY", "sigma_process", "sigma_catch", "Q", "r", "K"]

# Where, the fit's options, then the printed and the recomputed figures in the order of _NAMES.
_FITS = [
    (
        "Table 3.1, catch-only fit (the paper's A)",
        {},
        ["-237.238", "0.82239", "1147.5", "0.37416", "0.41693", "", "1.6448", "2790.8"],
        ["237.238", "0.8225", "1147.5", "0.3742", "0.4168", "", "1.645", "2790"],
    ),
    (
        "Table 3.1, main fit: region 2 and the prior (C)",
        {"region": 2},
        ["-247.175", "0.1668", "1288.7", "0.2743", "0.46924", "0.04321", "0.3336", "15452"],
        ["247.175", "0.1668", "1288.7", "0.2743", "0.4692", "0.0432", "0.3336", "15452"],
    ),
    (
        "Table 3.2, main fit with no prior",
        {"region": 2, "r_prior": None},
        ["-246.302", "0.1293", "1579.3", "0.27044", "0.47162", "0.073752", "0.25859", "24430"],
        ["246.302", "0.1293", "1579.4", "0.2704", "0.4716", "0.0738", "0.2586", "24430"],
    ),
    (
        "Figure 4.1 (region 4)",
        {"region": 4},
        [""] * 6,
        ["242.830", "0.8871", "972.6", "0.2736", "0.4684", "0.000795"],
    ),
    (
        "Main fit with eq. A.5 as written",
        {"region": 2, "index_follows": "state"},
        [""] * 6,
        ["252.686", "0.1502", "1322.6", "0.2704", "0.4740", "0.0523"],
    ),
]


def figures():
    for where, options, printed, expected in _FITS:
        fit = yellowfin_fit(**options)
        assert fit.converged, where
        yield Figure(
            where, _NAMES[0], printed[0], expected[0], -fit.loglik, printed[0] and _SIGN, 0.01
        )
        for name, shown, right in zip(_NAMES[1:], printed[1:], expected[1:], strict=False):
            if right:
                value, decimals = fit.params[name], len(right.partition(".")[2])
                differs = shown and round(float(shown), decimals) != round(value, decimals)
                reason = _SEARCH if differs else ""
                yield Figure(where, name, shown, right, value, reason, 0.005 * float(right))

    fit = yellowfin_fit(region=2)
    for name, se in zip(_NAMES[1:], ["0.462", "0.696", "0.0886", "0.0779", "1.118"], strict=False):
        computed = fit.se[name] / fit.params[name]
        yield Figure("Main fit", f"SE of ln {name}", "", se, computed, tolerance=0.03 * float(se))

    yield from _two_answers_at_fit_b()
    zeros = (yellowfin()["catch"] == 0).to_numpy().mean()
    yield Figure("Table A.1", "p0, the share of zero catches", "0.15738", "0.15738", zeros)
    still = simulate(F_MSY=0.25, MSY=125, F=0, years=2, sigma_process=0, sigma_catch=0)
    yield Figure(
        "Eqs. A.3 and B.6",
        "An unfished stock at K = 1000, a year later (r = 0.5)",
        "",
        "1000",
        still.biomass[2],
        "As transcribed, the denominator ends in -r, which gives -1000. It should end in +r, "
        "as eq. B.4 does.",
    )


def _two_answers_at_fit_b():
    model = yellowfin_fit(parameterization="B1")._model
    parameters = model.layout.vector(PAPER_B)
    stock = model.layout.stock(parameters)
    starts = [model.states_for(stock, depletion) for depletion in np.geomspace(0.05, 1.5, 6)]
    nll = [find_mode(model, parameters, states).nll for states in starts]
    reason = (
        "At the printed estimates the states have two locally likeliest paths, and each gives its "
        "own approximation. Started there, fishdyn reports that the fit has not converged, as the "
        "paper does. From its default start it finds a true peak beside the catch-only fit, "
        "at 237.23 with "
        "d = 1.08, as TMB does. Smaller values near the printed estimates come from the "
        "approximation breaking down, and do not mean a better fit."
    )
    where, quantity = (
        "Table 3.1, free start (B)",
        "negative log-likelihood at the printed estimates",
    )
    yield Figure(where, f"{quantity}, one path", "-237.968", "237.97", max(nll), _SIGN, 0.01)
    yield Figure(where, f"{quantity}, the other", "", "236.55", min(nll), reason, 0.01)
