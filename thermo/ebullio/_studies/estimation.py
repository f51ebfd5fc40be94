"""Bounded least squares over named parameters, with intervals that allow for correlated errors.

    def errors(values):                       # values is {name: number}
        return [Series("core", model(**values) - measured, sigma=0.2, time_s=time_s)]

    found = estimate(errors, [Parameter("h", 10, 0.1, 1e4), Parameter("offset", 0, -5, 5, scale=1)])
    found.values                              # {name: number}
    found.parameters["h"]                     # value, low, high (95 %), identifiable, on_bound
    found.correlation, found.confounded       # a matrix; groups of names that the data cannot tell apart
    found.bands["core"]                       # the 95 % half-width of each fitted point, at no cost
    found.band(lambda values: prediction)     # (prediction, half-width): one call, and one more a parameter

`errors` must give the same series with the same shapes every time. It may raise InputError or SolverError at a trial
point, and the search steps back; at the start, the error reaches the caller. The default `step` of 1 % suits the
simulator, whose results are rough at a few mK. For a smooth formula pass `step=1e-5`, and the answer is that exact.
Importing this module loads no SciPy.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ebullio._base.errors import InputError, SolverError
from ebullio._base.progress import progress
from ebullio._base.units import Array
from ebullio._studies.noise import Series, misfit_covariance, score_covariance

__all__ = ["Estimate", "Fitted", "Parameter", "Series", "estimate"]

Values = dict[str, float]

_WIDEST = 0.4  # half an identifiable interval, in scales: a factor of 1.5 either way
_UNSEEN = 3.0  # the standard deviation, in scales, that is given to a direction which the data do not see
_FRAGILE = 0.05  # the strength of a direction in which the parameters' effects all but cancel
_CONFOUNDED = 0.8  # the correlation that puts an unidentifiable parameter in a group with another


@dataclass(frozen=True)
class Parameter:
    """One that cannot reach zero (`low` > 0) is searched on a log scale, unless it is given a `scale`."""

    name: str
    start: float
    low: float = -math.inf
    high: float = math.inf
    scale: float | None = None
    """A change that would matter, on a linear scale. By default the start's size, or a tenth of the range."""

    @property
    def _unit(self) -> float | None:
        if self.scale or self.low > 0:
            return self.scale
        span = self.high - self.low
        return max(abs(self.start), span / 10 if math.isfinite(span) else 0.0) or 1.0

    def position(self, value: float) -> float:
        """How far a value is from the start, in scales."""
        return (value - self.start) / self._unit if self._unit else math.log(value / self.start)

    def value(self, position: float) -> float:
        value = self.start + position * self._unit if self._unit else self.start * math.exp(min(position, 300))
        return float(min(max(value, self.low), self.high))


class Fitted(NamedTuple):
    value: float
    low: float
    high: float
    """The 95 % interval, cut off at the bounds."""
    identifiable: bool
    """False if the interval reaches past a factor of 1.5, or 0.4 of a linear scale, either way."""
    on_bound: Literal["low", "high"] | None


class _Converged(Exception):
    """Ends SciPy's search from inside."""


class _Search:
    """The problem as SciPy sees it: weighted residuals of positions that start at zero."""

    def __init__(
        self, errors: Callable[[Values], Sequence[Series]], parameters: Sequence[Parameter], robust: bool, step: float
    ) -> None:
        self.parameters, self.robust, self.step, self._errors = parameters, robust, step, errors
        self.lower = np.array([parameter.position(parameter.low) for parameter in parameters])
        self.upper = np.array([parameter.position(parameter.high) for parameter in parameters])
        margin = np.minimum(2 * step, (self.upper - self.lower) / 4)  # a start on a bound would hardly leave it
        self.x = np.clip(0.0, self.lower + margin, self.upper - margin)
        self.series, self.evaluations = list(errors(self.values(self.x))), 1
        flat = np.concatenate([np.ravel(part.error) for part in self.series] or [np.empty(0)])
        self.known = np.isfinite(flat)
        if self.known.sum() <= len(parameters):
            raise InputError(f"{self.known.sum()} measured values are too few to fit {len(parameters)} parameters.")
        self.sigma = np.concatenate([np.broadcast_to(part.sigma, np.shape(part.error)).ravel() for part in self.series])
        self.weight = np.concatenate([part.weights().ravel() for part in self.series])
        self.roughness = np.concatenate([np.full(np.size(part.error), part.roughness) for part in self.series])
        self.error = np.where(self.known, flat, 0.0)
        self.slopes, self._sloped_at = np.empty((0, 0)), np.full(self.x.size, np.inf)
        self._trial = self.x, self.error

    def values(self, x: Array) -> Values:
        return {
            parameter.name: parameter.value(position) for parameter, position in zip(self.parameters, x, strict=True)
        }

    def residuals(self, x: Array) -> Array:
        if np.array_equal(x, self.x):
            return self._weighted(self.error)
        error = self._evaluate(x)
        if error is None:
            return np.full(self.error.size + x.size, np.inf)  # SciPy then shrinks its trust region
        now, before = self._weighted(error), self._weighted(self.error)
        gain = 1 - float(now @ now) / max(float(before @ before), 1e-300)
        moved = np.abs(x - self.x).max() / self.step
        # A step much shorter than those that measured the slopes would not change them.
        if (moved < 0.2 and gain < 0.05) or (moved < 1 and 0 < gain < self.step / 30):
            if gain > 0:
                self.x, self.error = x.copy(), error
            raise _Converged
        self._trial = x.copy(), error
        return now

    def jacobian(self, x: Array) -> Array:
        """SciPy asks for it at each point that it accepts."""
        self.x, self.error = self._trial
        if np.abs(self.x - self._sloped_at).max() > self.step:
            self.slopes, self._sloped_at = self.differences(self._evaluate, self.error), self.x
            # A value that moves nothing by more than the roughness, over a whole scale, stays where it is.
            counts = self.weight / self.sigma**2
            self.slopes *= counts @ self.slopes**2 >= (counts * self.roughness**2) @ (self.slopes != 0)
        jacobian = self.standardised()[1] * np.sqrt(self.weight)[:, None]
        # Where the slopes are mere roughness the search would wander. The extra rows hold it still there.
        norms, strengths, directions = _directions(jacobian.T @ jacobian)
        unseen = directions * (strengths <= self.step / 3)
        return np.vstack((jacobian, unseen.T * norms))

    def differences(self, function: Callable[[Array], Array | None], here: Array) -> Array:
        """One-sided slopes, [values, parameters]: away from the nearer bound, or from a point that fails."""
        slopes = np.zeros((here.size, self.x.size))
        for index, position in enumerate(self.x):
            room = (min(self.step, self.upper[index] - position), max(-self.step, self.lower[index] - position))
            for change in sorted(room, key=abs, reverse=True):
                there = function(self.x + change * np.eye(self.x.size)[index]) if change else None
                if there is not None:
                    slopes[:, index] = (there - here).ravel() / change
                    break
        return slopes

    def standardised(self) -> tuple[Array, Array]:
        """The errors and their slopes in sigmas, as the loss counts them."""
        scaled, slopes = self.error / self.sigma, self.slopes / self.sigma[:, None]
        if not self.robust:
            return scaled, slopes
        root = np.sqrt(1 + scaled**2)
        return _softened(scaled), slopes * (np.sqrt((1 + root) / 2) / root)[:, None]

    def _weighted(self, error: Array) -> Array:
        scaled = _softened(error / self.sigma) if self.robust else error / self.sigma
        return np.append(scaled * np.sqrt(self.weight), np.zeros(self.x.size))

    def _evaluate(self, x: Array) -> Array | None:
        self.evaluations += 1
        try:
            flat = np.concatenate([np.ravel(part.error) for part in self._errors(self.values(x))])
        except (InputError, SolverError):
            return None
        flat = np.where(self.known, flat, 0.0)
        return flat if np.isfinite(flat).all() else None


class Estimate:
    """The best values, and how well the data fix them."""

    def __init__(self, search: _Search, converged: bool) -> None:
        from scipy.special import stdtrit

        self._search = search
        self.converged = converged
        self.evaluations = search.evaluations
        self.values = search.values(search.x)
        scaled, slopes = search.standardised()
        self.cost = float(search.weight @ scaled**2 / search.weight.sum())
        """The weighted mean square error, in sigmas."""

        # The sandwich: the inverse curvature, on either side of the scatter that the errors give to the gradient.
        norms, strengths, directions = _directions(slopes.T @ (slopes * search.weight[:, None]))
        seen = strengths > search.step / 3
        bread = directions[:, seen] / strengths[seen] / norms[:, None]
        parts = search.series, self._split(scaled), self._split(slopes)
        meat, freedom = score_covariance(*parts)
        self._covariance = bread @ (bread.T @ meat @ bread) @ bread.T
        # Where effects all but cancel, a fault in the model is absorbed almost whole, and leaves a good fit.
        if (fragile := bread[:, strengths[seen] < _FRAGILE]).size:
            self._covariance += fragile @ (fragile.T @ misfit_covariance(*parts) @ fragile) @ fragile.T
        self._reach = float(stdtrit(max(freedom - seen.sum(), 1), 0.975))
        unseen = np.where(np.abs(directions[:, ~seen]) > 0.05, directions[:, ~seen], 0.0) / norms[:, None]
        self._unseen = unseen / np.abs(unseen).max(axis=0, initial=1e-300)

        covariance = self._covariance + _UNSEEN**2 * self._unseen @ self._unseen.T
        deviation = np.sqrt(np.maximum(np.diag(covariance), 1e-150))
        self.correlation: Array = np.clip(covariance / np.outer(deviation, deviation), -1, 1)
        """In the order of `parameters`."""
        np.fill_diagonal(self.correlation, 1.0)
        self.parameters = {
            parameter.name: self._fitted(index, self._reach * deviation[index])
            for index, parameter in enumerate(search.parameters)
        }
        self.confounded = self._groups()
        """Each unidentifiable parameter, with those that it trades against. One that is alone has too little effect."""
        self.bands = {
            series.name: self._half_width(part.reshape(-1, search.x.size)).reshape(np.shape(series.error))
            for series, part in zip(search.series, self._split(search.slopes), strict=True)
        }

    def band(self, predict: Callable[[Values], Array | float]) -> tuple[Array, Array]:
        """Any prediction at the best values, and the 95 % half-width that their uncertainty gives it."""

        def tried(x: Array) -> Array | None:
            try:
                return np.asarray(predict(self._search.values(x)), dtype=float)
            except (InputError, SolverError):
                return None

        best = np.asarray(predict(self.values), dtype=float)
        return best, self._half_width(self._search.differences(tried, best)).reshape(best.shape)

    def _half_width(self, slopes: Array) -> Array:
        variance = np.maximum(((slopes @ self._covariance) * slopes).sum(axis=1), 0)
        for direction in self._unseen.T:
            along = slopes @ direction
            if np.nansum(along**2) > 0.02**2 * np.nansum((np.abs(slopes) @ np.abs(direction)) ** 2):  # not roughness
                variance += (_UNSEEN * along) ** 2
        return self._reach * np.sqrt(variance)

    def _split(self, flat: Array) -> list[Array]:
        """Each series' part, as [rows, channels, ...]."""
        parts = np.split(flat, np.cumsum([np.size(series.error) for series in self._search.series])[:-1])
        return [
            part.reshape(len(series.error), math.prod(np.shape(series.error)[1:]), *flat.shape[1:])
            for series, part in zip(self._search.series, parts, strict=True)
        ]

    def _fitted(self, index: int, half: float) -> Fitted:
        search = self._search
        parameter, x, lower, upper = search.parameters[index], search.x[index], search.lower[index], search.upper[index]
        near = min(max(search.step, 1e-3), (upper - lower) / 20)
        bound: Literal["low", "high"] | None = "low" if x - lower < near else "high" if upper - x < near else None
        return Fitted(
            parameter.value(x), parameter.value(x - half), parameter.value(x + half), bool(half < _WIDEST), bound
        )

    def _groups(self) -> list[tuple[str, ...]]:
        names, groups = list(self.parameters), list[set[int]]()
        for index, parameter in enumerate(self.parameters.values()):
            if not parameter.identifiable:
                group = set(np.flatnonzero(np.abs(self.correlation[index]) > _CONFOUNDED).tolist())
                groups = [other for other in groups if not other & group] + [
                    group.union(*(other for other in groups if other & group))
                ]
        return [tuple(names[index] for index in sorted(group)) for group in groups]


def estimate(
    errors: Callable[[Values], Sequence[Series]],
    parameters: Sequence[Parameter],
    *,
    robust: bool = False,
    step: float = 0.01,
    most_trials: int = 50,
    description: str = "Fitting",
) -> Estimate:
    """Minimise the weighted squares of `errors`. If `robust`, those beyond a sigma count by size (soft L1)."""
    from scipy.optimize import least_squares

    for parameter in parameters:
        if not (parameter.low <= parameter.start <= parameter.high and parameter.low < parameter.high):
            raise InputError(
                f"{parameter.name} starts at {parameter.start:g}, which must be within {parameter.low:g} to "
                f"{parameter.high:g}."
            )
    with progress(description) as report:

        def counted(values: Values) -> Sequence[Series]:
            report(0)
            return errors(values)

        search = _Search(counted, parameters, robust, step)
        try:
            # SciPy's own tests are set beyond reach: they know nothing of the roughness.
            status = least_squares(
                search.residuals,
                search.x,
                search.jacobian,
                (search.lower, search.upper),
                ftol=1e-12,
                xtol=1e-12,
                gtol=1e-14,
                max_nfev=most_trials,
            ).status
        except _Converged:
            status = 1
    return Estimate(search, converged=status > 0)


def _softened(scaled: Array) -> Array:
    """Residuals whose squares are the soft L1 loss, 2 (√(1 + u²) − 1)."""
    return scaled * np.sqrt(2 / (1 + np.sqrt(1 + scaled**2)))


def _directions(curvature: Array) -> tuple[Array, Array, Array]:
    """Each parameter's effect, and the singular values and vectors once all effects are made the same size."""
    norms = np.sqrt(np.diag(curvature))
    inert = norms <= 1e-7 * norms.max()
    norms = np.where(inert, norms.max() or 1.0, norms)
    squares, directions = np.linalg.eigh(curvature / np.outer(norms, norms))
    return norms, np.sqrt(np.maximum(squares, 0)), directions
