"""The likelihood of a production model, and where to look for its peak."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from ..estimation import normal_nll
from ._models import Exponential, Model
from ._schedule import Schedule
from ._search import Found, descend_all, slopes, with_neighbours
from ._surveys import Observed


class Likelihood:
    """Observation error about a stock that follows its model exactly.

    The search covers r, K, p and B0, on the log scale except for an exponential r. Each q and
    sigma is worked out directly. Data sets come as columns, on the scale of their errors.
    """

    def __init__(
        self,
        family: type[Model],
        schedule: Schedule,
        series: Sequence[Observed],
        B0_is_K: bool,
        fixed: Mapping[str, float],
    ) -> None:
        self.family, self.schedule, self.series, self.fixed = family, schedule, series, fixed
        self.dynamics = [*family._names(), *([] if B0_is_K else ["B0"])]
        self.searched = [name for name in self.dynamics if name not in fixed]
        self.q_names = _names("q", [s.name for s in series if s.is_index])
        self.sigma_names = _names("sigma", [s.name for s in series if s.has_sigma])
        self.free_q = [name for name in self.q_names.values() if name not in fixed]
        self.free_sigma = [name for name in self.sigma_names.values() if name not in fixed]
        self.logged = [name != "r" or family is not Exponential for name in self.searched]
        self.y = np.concatenate([s.scaled(s.values) for s in series])
        self.df = self.y.size - len(self.searched) - len(self.free_q)
        #: Maximum likelihood underestimates a variance; this restores it, as in regression.
        self.inflation = self.y.size / max(self.df, 1) if self.free_sigma else 1.0
        sizes = [s.times.size for s in series]
        self.rows = [slice(end - n, end) for n, end in zip(sizes, np.cumsum(sizes), strict=True)]
        times = np.concatenate([s.times for s in series])
        self._where = schedule.locate(times, np.repeat([s.after_pulse for s in series], sizes))

    def stock(self, values: Mapping[str, Any]) -> tuple[Model, Floats]:
        """Many models and starting biomasses, from arrays of the free parameters."""
        values = {**self.fixed, **values}
        arrays = np.broadcast_arrays(*(np.ravel(values[name]) for name in self.dynamics))
        named = dict(zip(self.dynamics, arrays, strict=True))
        B0 = named.pop("B0") if "B0" in named else named["K"]
        return self.family._unchecked(**named), B0

    def biomass(self, values: Mapping[str, Any]) -> Floats:
        """Biomass at the observations, by stock. NaN where the catches would have emptied it."""
        model, B0 = self.stock(values)
        B = self.schedule.between(model, self.schedule.follow(model, B0)[1], *self._where)
        return np.where(B > 0, B, np.nan)

    def explain(
        self, y: Floats, B: Floats, values: Mapping[str, Any]
    ) -> tuple[Floats, Floats, dict[str, Any]]:
        """Residuals, their SDs, and the most likely value of each q and sigma not in `values`."""
        values, parts, best = {**self.fixed, **values}, [], {}
        for s, rows in zip(self.series, self.rows, strict=True):
            q_name, sigma_name = self.q_names.get(s.name), self.sigma_names.get(s.name)
            q = values.get(q_name) if q_name else 1.0
            sigma = values.get(sigma_name) if sigma_name else 0.0
            *part, best[q_name], best[sigma_name] = s.explain(y[rows], B[rows], q, sigma)
            parts.append(part)
        residual, variance = (np.concatenate(part) for part in zip(*parts, strict=True))
        return residual, np.sqrt(variance), {n: best[n] for n in self.free_q + self.free_sigma}

    def nll(self, y: Floats, B: Floats, values: Mapping[str, Any]) -> Floats:
        """The negative log-likelihood, infinite for an impossible stock."""
        return _total(*self.explain(y, B, values)[:2])

    def values(self, z: Floats) -> dict[str, Floats]:
        """The searched parameters by name, from points on the scale of the search."""
        columns = zip(self.searched, np.moveaxis(z, -1, 0), self.logged, strict=True)
        return {name: np.exp(x) if logged else x for name, x, logged in columns}

    def maximise(self, y: Floats, near: Floats | None = None) -> Found:
        """The peak for each data set, searched for from a grid or from the point `near`."""

        def linearise(z: Floats, sets: NDArray[np.intp]) -> tuple[Floats, Floats, Floats]:
            residual, sd, _ = self.explain(y[:, None, sets], self._biomass_around(z), {})
            nll, sd = _total(residual[:, 0], sd[:, 0]), sd[:, :1]
            jacobian = slopes(residual / sd)
            nll[~np.isfinite((jacobian**2).sum(axis=(1, 2)))] = np.inf
            return nll, (residual / sd)[:, 0].T, jacobian

        starts = self._starts(y) if near is None else np.tile(near, (y.shape[1], 1, 1))
        return descend_all(linearise, starts, *self.bounds())

    def estimates(self, y: Floats, z: Floats) -> dict[str, Floats]:
        """Every free parameter for each data set, with the searched ones at `z`."""
        values = self.values(z)
        return {**values, **self.explain(y, self.biomass(values), {})[2]}

    def covariance(self, z: Floats, estimates: Mapping[str, float]) -> Floats | None:
        """The inverse of the expected information, in the order and units of `estimates`."""
        B = self._biomass_around(z[None])
        residual, sd, _ = self.explain(self.y[:, None, None], B, estimates)
        by_mean, by_sigma = np.zeros((2, self.y.size, len(estimates)))
        by_mean[:, : z.size] = slopes(residual / sd[:, :1])[0]
        sd, column = sd[:, 0, 0], {name: i for i, name in enumerate(estimates)}
        for s, rows in zip(self.series, self.rows, strict=True):
            if (q := self.q_names.get(s.name)) in column:
                change = 1.0 if s.lognormal else estimates[q] * B[rows, 0, 0]
                by_mean[rows, column[q]] = -change / sd[rows]
            if (sigma := self.sigma_names.get(s.name)) in column:
                by_sigma[rows, column[sigma]] = np.sqrt(2) * (estimates[sigma] / sd[rows]) ** 2
        root = np.linalg.inv(np.linalg.qr(np.vstack([by_mean, by_sigma]), mode="r"))
        units = np.array(list(estimates.values()))
        units[: z.size] = np.where(self.logged, units[: z.size], 1.0)
        cov = self.inflation * (root @ root.T) * np.outer(units, units)
        return cov if np.isfinite(cov).all() else None

    def _biomass_around(self, z: Floats) -> Floats:
        points = with_neighbours(z)
        shape = points.shape[:2]  # with nothing to search, every point shares one stock
        B = np.broadcast_to(self.biomass(self.values(points)), (self.y.size, shape[0] * shape[1]))
        return B.reshape(-1, *shape)

    def _sizes(self) -> tuple[float, float]:
        """The smallest and largest stocks worth a first look, from whatever has units."""
        schedule, fixed = self.schedule, self.fixed
        moved = schedule.taken + schedule.added
        moved[:-1] += schedule.C[:-1] * np.diff(schedule.times)
        seen = [fixed[name] for name in ("K", "B0") if name in fixed]
        seen += [
            s.values.max() / fixed.get(self.q_names.get(s.name, ""), 1.0)
            for s in self.series
            if self.q_names.get(s.name) not in self.free_q
        ]
        if seen:
            return 0.5 * min(seen), max(5 * max(seen), 2 * moved.sum())
        return (moved.max(), 20 * moved.sum()) if moved.any() else (1.0, 2.0)

    def bounds(self) -> tuple[Floats, Floats]:
        """The ends of the search, far beyond any estimate that means something."""
        small, large = np.log(self._sizes())
        size = (small - 10, large + 7)
        # Above r = 2 the difference equation cycles for ever, and can mimic any noise.
        r = np.log([1e-3, 2 if self.schedule.discrete else 10])
        ends = {"r": (-5, 5) if self.family is Exponential else r, "p": np.log([0.01, 20])}
        lower, upper = np.reshape([ends.get(name, size) for name in self.searched], (-1, 2)).T
        return lower, upper

    def _starts(self, y: Floats) -> Floats:
        """For each band of r, shape and depletion, the best point of a grid for each data set."""
        rates = np.log(np.geomspace(0.02, 1.8, 12))
        if self.family is Exponential:
            rates = np.array([-1, -0.3, -0.1, 0, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.9, 1.5])
        small, large = np.log(self._sizes())
        sizes = np.linspace(small, large, 28)
        sizes[0] += 0.01  # a stock exactly as large as a catch leaves no slope to search along
        both = "K" in self.searched and "B0" in self.searched
        band, p, share, within, size = np.meshgrid(
            np.arange(0, 12, 3) if "r" in self.searched else [0],
            np.log([0.3, 1, 4] if "p" in self.searched else [1]),
            np.log([0.15, 0.5, 1.2] if both else [1]),
            np.arange(3),
            sizes,
            indexing="ij",
        )
        axes = {"r": rates[band + within], "K": size, "p": p, "B0": size + share}
        groups = band[..., 0, 0].size
        grid = np.reshape([axes[name] for name in self.searched], (-1, band.size)).T
        B = self.biomass(self.values(grid))
        nll = np.broadcast_to(self.nll(y[:, :, None], B[:, None], {}), (y.shape[1], band.size))
        best = nll.reshape(len(nll), groups, -1).argmin(2)
        return grid[best + np.arange(groups) * (band.size // groups)]


def _total(residual: Floats, sd: Floats) -> Floats:
    total = normal_nll(residual, sd).sum(0)
    return np.where(np.isnan(total), np.inf, total)


def _names(symbol: str, owners: list[str]) -> dict[str, str]:
    """Parameter names by series: the bare symbol when only one series has it."""
    return {owner: symbol if len(owners) == 1 else f"{symbol}_{owner}" for owner in owners}
