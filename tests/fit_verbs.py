"""Checks that any fit from counts of fish must pass."""

import warnings

import numpy as np
import pytest

import fishdyn as fd


def assert_every_verb_works(fit):
    assert fit.converged
    assert fit.aic == pytest.approx(2 * fit.n_params - 2 * fit.loglik)
    assert np.isfinite(np.asarray(fit.predict())).all()
    assert np.isfinite(np.asarray(fit.residuals)).all()
    assert fit.title in repr(fit)
    for method in (None, "wald", "profile"):
        limits = fit.confint(method=method)
        assert ((limits["lower"] < fit.params) & (fit.params < limits["upper"])).all(), method
    assert fit.profile(fit.params.index[0]).table["deviance"].min() > -1e-6
    ratio = fit.bootstrap(40, seed=1).se / fit.se
    assert ratio.between(0.4, 2.5).all(), ratio
    assert fd.compare(fit, fit)["weight"].tolist() == [0.5, 0.5]
    for kind in ("fit", "residuals"):
        assert fd.plot(fit, kind=kind).lines
    with pytest.raises(fd.InputError, match=r"0\.95"):
        fit.confint(level=95)


def possible(estimator, *arguments, **options):
    """The fit, once its numbers are known to be possible. Anything doubtful must warn."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fd.FitWarning)
        fit = estimator(*arguments, **options)
        limits = fit.confint()
    assert np.isfinite([*fit.params, fit.loglik]).all()
    assert (fit.params >= 0).all()
    assert not fit.se.isna().any()
    assert ((limits["lower"] >= 0) & (limits["lower"] <= limits["upper"])).all()
    assert np.isfinite(np.asarray(fit.predict())).all()
    assert np.isfinite(np.asarray(fit.residuals)).all()
    assert caught or (fit.converged and np.isfinite(limits.to_numpy()).all())
    if hasattr(fit, "seen"):
        assert min(fit.params.iloc[0], limits["lower"].iloc[0]) >= fit.seen
    return fit
