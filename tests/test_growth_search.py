"""The growth fitters against brute force, and their bootstraps against one refit at a time."""

import tracemalloc
import warnings

import numpy as np
import pytest
from scipy.optimize import leastsq, minimize_scalar

import fishdyn as fd
from fishdyn import growth


def quietly(fitter, *columns, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fd.FitWarning)
        return fitter(*columns, **options)


def awkward(seed):
    """Few fish, odd ages, and lengths that rise, fall, jump or merely scatter."""
    rng = np.random.default_rng(seed)
    n = rng.integers(5, 25)
    age = [
        np.append([1, 2, 3], rng.integers(0, 12, n - 3)).astype(float),
        rng.uniform(0, 10, n),
        np.exp(rng.uniform(-6, 4, n)),
        np.append(rng.uniform(1, 1.05, n // 2), rng.uniform(8, 30, n - n // 2)),
    ][seed % 4]
    x = (age - age.min()) / np.ptp(age)
    mean = [
        1.2 - np.exp(-np.exp(rng.uniform(-2, 4)) * x),
        0.2 + x,
        1.5 - x,
        np.ones(n),
        2.2 - np.exp(-300 * x) - np.exp(-rng.uniform(0, 2) * x),
    ][seed % 5]
    length = mean * np.exp(rng.normal(0, rng.choice([0.01, 0.1, 0.4]), n))
    return age * rng.choice([1, 365.25, 1e-6]), length * rng.choice([1, 300, 1e9, 1e-9])


def brute_force(age, length):
    """The lowest sum of squares on a very fine grid of k, and the lowest among the limits."""
    x, y = age - age.min(), length - length.mean()

    def rss(shape):
        shape = shape - shape.mean(axis=-1, keepdims=True)
        slope = np.maximum(shape @ y / np.vecdot(shape, shape), 0)
        residuals = y - slope[..., None] * shape
        return np.vecdot(residuals, residuals)

    def at(log_k):
        return rss(-np.expm1(-np.multiply.outer(np.exp(log_k), x)))

    grid = np.linspace(np.log(1e-7 / x.max()), np.log(50 / x[x > 0].min()), 4000)
    i = at(grid).argmin().clip(1, grid.size - 2)
    best = minimize_scalar(at, bounds=grid[[i - 1, i + 1]], options={"xatol": 1e-10}).fun
    return best, min(rss(x), rss(1.0 * (x > 0)))


def test_global_optimum_is_found_whenever_one_exists():
    converged = 0
    for seed in range(400):
        age, length = awkward(seed)
        fit = quietly(growth.fit_von_bertalanffy, age, length)
        inside, limit = brute_force(age, length)
        if fit.converged:
            assert fit.rss <= min(inside, limit) * (1 + 1e-8), seed
        else:
            assert inside >= limit * (1 - 1e-8), seed
        converged += fit.converged
    assert 150 < converged < 350


def test_the_deeper_of_two_dips_wins_whichever_it_is():
    age = np.array([0, 0.1, 0.2, 4, 8, 12])
    ks = []
    for jump in (20, 80):
        length = np.array([50, 50 + 0.8 * jump, 50 + jump, 80 + jump, 100 + jump, 105 + jump])
        fit = growth.fit_von_bertalanffy(age, length)
        assert fit.rss == pytest.approx(brute_force(age, length)[0])
        ks.append(fit.params["k"])
    assert ks[0] < 0.5 < 2 < ks[1]


@pytest.mark.parametrize("k", [1e-4, 0.01, 1, 8])
def test_exact_curves_are_recovered_from_nearly_straight_to_nearly_a_step(k):
    age = np.arange(1.0, 9)
    fit = growth.fit_von_bertalanffy(age, 400 * (1 - np.exp(-k * (age - 0.8))))
    assert fit.converged
    assert fit.params.to_numpy() == pytest.approx([400, k, 0.8], rel=1e-5)


@np.errstate(all="ignore")
def many_starts(residuals, starts):
    def possible(p):
        return np.fmax(np.fmin(residuals(p), 1e6), -1e6)  # NaN becomes 1e6

    ends = [leastsq(possible, s, full_output=True, ftol=1e-9, maxfev=600)[0] for s in starts]
    return min(np.sum(possible(p) ** 2) for p in ends)


CURVES = {
    growth.fit_von_bertalanffy: lambda x, p: (
        np.exp(p[0]) * (1 - np.exp(-np.exp(p[1]) * x - np.exp(p[2])))
    ),
    growth.fit_gompertz: lambda x, p: np.exp(p[0] - np.exp(p[2] - np.exp(p[1]) * x)),
}


def rival(fitter, error, age, length):
    x, y = (age - age.min()) / np.ptp(age), length / length.max()
    scale, unit = (np.log, 1) if error == "lognormal" else (np.asarray, length.max())
    starts = [(0, log_k, shift) for log_k in (-1, 1, 3, 6) for shift in (-1, 1)]
    return unit**2 * many_starts(lambda p: scale(y) - scale(CURVES[fitter](x, p)), starts)


OTHERS = [
    (growth.fit_von_bertalanffy, "lognormal"),
    (growth.fit_gompertz, "additive"),
    (growth.fit_gompertz, "lognormal"),
]


@pytest.mark.parametrize(("fitter", "error"), OTHERS)
def test_other_curves_are_never_beaten_by_a_search_from_many_starts(fitter, error):
    converged = 0
    for seed in range(20):
        age, length = awkward(seed)
        fit = quietly(fitter, age, length, error=error)
        slack = 1e-7 if fit.converged else 0.05  # a limit is reported as a finite curve near it
        assert fit.rss <= rival(fitter, error, age, length) * (1 + slack), seed
        converged += fit.converged
    assert converged >= 5


def fish(n, seed=1):
    rng = np.random.default_rng(seed)
    age = rng.uniform(0.5, 9, n)
    return age, 400 * (1 - np.exp(-0.3 * (age + 0.5))) * np.exp(rng.normal(0, 0.1, n))


def tags(n):
    rng = np.random.default_rng(2)
    start, time = rng.uniform(150, 330, n), rng.uniform(0.2, 2, n)
    return start, start + (400 - start) * (1 - np.exp(-0.3 * time)) + rng.normal(0, 15, n), time


@pytest.mark.parametrize(
    ("fitter", "columns", "options"),
    [
        (growth.fit_von_bertalanffy, fish(60), {}),
        (growth.fit_von_bertalanffy, fish(7), {}),
        (growth.fit_von_bertalanffy, awkward(10), {}),
        (growth.fit_von_bertalanffy, (np.ceil(fish(12)[0]), fish(12)[1]), {}),
        *[(fitter, fish(15), {"error": error}) for fitter, error in OTHERS],
        (growth.fit_fabens, tags(8), {}),
        (growth.fit_weight_length, fish(6), {}),
        (growth.fit_weight_length, fish(6), {"error": "additive"}),
    ],
)
def test_bootstrap_equals_refitting_one_at_a_time(fitter, columns, options):
    rng, n, expected = np.random.default_rng(5), len(columns[0]), []
    for _ in range(50):
        rows = rng.integers(n, size=n)
        try:
            refit = quietly(fitter, *(column[rows] for column in columns), **options)
        except fd.InputError:
            continue
        if refit.converged:
            expected.append(refit.params)
    bootstrap = quietly(fitter(*columns, **options).bootstrap, 50, seed=5)
    assert bootstrap.failed == 50 - len(expected)
    np.testing.assert_allclose(bootstrap.samples, expected, rtol=1e-6)


@pytest.mark.parametrize(("fitter", "error"), [(growth.fit_von_bertalanffy, "additive"), *OTHERS])
def test_many_distinct_ages_reach_the_optimum(fitter, error):
    age, length = fish(6000)
    fit = fitter(age, length, error=error)
    assert fit.rss == pytest.approx(rival(fitter, error, age, length), rel=1e-9)


def peak_bytes(job):
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_is_a_few_numbers_a_fish_and_does_not_grow_with_refits():
    age, length = fish(100_000)
    assert peak_bytes(lambda: growth.fit_von_bertalanffy(age, length)) < 30 * age.nbytes
    fit = growth.fit_von_bertalanffy(np.ceil(age[:20_000]), length[:20_000])
    assert peak_bytes(lambda: fit.bootstrap(400, seed=1)) < 20e6
