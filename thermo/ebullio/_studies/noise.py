"""How much a fit's errors would scatter its gradient, given that neighbouring readings err together.

Each record is cut into stretches of time, and its channels are turned to their principal components, so that what
they share counts once. Each component is taken as white noise plus a drift that forgets exponentially. The drift's
size and memory are weighed by their restricted likelihood, which allows for the part that the fit has absorbed.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ebullio._base.units import Array

_STRETCHES = 64
_MEMORIES = np.geomspace(0.004, 0.5, 7)  # the drift's time constant, over the record's length
_DRIFTS = np.append(0.0, np.geomspace(0.1, 1e4, 11))  # its variance, over that of a stretch's white noise
_PRIOR = np.append(_DRIFTS.size - 1.0, np.ones(_DRIFTS.size - 1))  # even odds that there is none
_SMOOTH = 0.5  # a correlation between neighbouring stretches that white noise all but never reaches


class Series(NamedTuple):
    """Predicted less measured, for one instrument."""

    name: str
    error: Array
    """[rows] or [rows, channels]. NaN marks a missing reading. The channels of a row share its weight."""
    sigma: float | Array = 1.0
    """The uncertainty of a reading. It sets the weights; the intervals come from the errors that are found."""
    time_s: Array | None = None
    """Any rising coordinate. Each row then weighs the span that it stands for, and may err with its neighbours.
    Without it, each row weighs 1 and is independent."""
    record: str | None = None
    """Series with the same record share a clock, and may err together."""
    roughness: float = 0.0
    """The prediction's own numerical error. The intervals allow for it even where the data show no scatter."""
    shift: float = 0.0
    """The standard deviation of a constant error that is the same throughout the record."""

    def weights(self) -> Array:
        """Of each reading, [rows, channels]."""
        known = np.isfinite(self.error if np.ndim(self.error) > 1 else self.error[:, None])
        rows = np.ones(len(known))
        if self.time_s is not None and (gaps := np.diff(self.time_s)).any():
            rows = (np.append(gaps, 0.0) + np.append(0.0, gaps)) / 2
        return known * (rows / np.maximum(known.sum(axis=1), 1))[:, None]


def score_covariance(series: Sequence[Series], errors: list[Array], slopes: list[Array]) -> tuple[Array, int]:
    """The covariance of Σ weight × slope × error, and the number of values that it rests on."""
    count = slopes[0].shape[-1]
    records: dict[object, list[tuple[Array, Array, Array, Array]]] = {}
    total, values, loose, loose_values = _of_known_errors(series, slopes), 0, np.zeros((count, count)), 0
    rows = sum(int(np.count_nonzero(part.weights())) for part in series)
    for index, (measured, error, slope) in enumerate(zip(series, errors, slopes, strict=True)):
        weight = measured.weights()
        if not weight.any():
            continue
        if measured.time_s is not None and np.unique(measured.time_s).size >= 8:
            records.setdefault(measured.record or index, []).append((measured.time_s, weight, error, slope))
            continue
        # A few rows cannot show their own scatter, so they borrow that of all the series.
        few = np.count_nonzero(weight) < 8
        variance = sum(float((part**2).sum()) for part in errors) / rows if few else np.mean(error[weight > 0] ** 2)
        gradient = (weight[..., None] * slope).reshape(-1, count)
        loose += variance * gradient.T @ gradient
        loose_values += int(np.count_nonzero(weight))
    for parts in records.values():
        covariance, stretches = _of_record(parts)
        total += covariance
        values += stretches
    return total + loose * rows / max(rows - count, 1), values + loose_values


def misfit_covariance(series: Sequence[Series], errors: list[Array], slopes: list[Array]) -> Array:
    """The same, if the fit had absorbed a misfit as large as the smooth one that it left."""
    total = np.zeros((slopes[0].shape[-1],) * 2)
    for part, error, slope in zip(series, errors, slopes, strict=True):
        if part.time_s is not None and len(error) >= _STRETCHES:
            weight = part.weights()
            starts = np.arange(_STRETCHES) * len(error) // _STRETCHES
            spans = np.add.reduceat(weight, starts)
            means = np.add.reduceat(weight * error, starts) / np.where(spans > 0, spans, 1.0)
            if (means[1:] * means[:-1]).sum() > _SMOOTH * (means**2).sum():
                total += np.average(means**2, weights=spans) * weight.sum() * _curvature(weight, slope)
    return total


def _of_known_errors(series: Sequence[Series], slopes: list[Array]) -> Array:
    """Roughness and shift, which a record's instruments of one kind share, so that more of them do not lessen it."""
    groups: dict[tuple[object, float, float], list[tuple[Array, Array, float]]] = defaultdict(list)
    for index, (part, slope) in enumerate(zip(series, slopes, strict=True)):
        if part.roughness or part.shift:
            key = part.record or index, part.roughness, part.shift
            groups[key].append((part.weights(), slope, float(np.mean(part.sigma))))
    total = np.zeros((slopes[0].shape[-1],) * 2)
    for (_, roughness, shift), parts in groups.items():
        span = sum(weight.sum() / sigma**2 for weight, _, sigma in parts)
        total += roughness**2 * span * sum(_curvature(weight, slope) for weight, slope, _ in parts)
        gradient = sum(np.tensordot(weight, slope, 2) / sigma for weight, slope, sigma in parts)
        total += shift**2 * np.outer(gradient, gradient)
    return total


def _curvature(weight: Array, slope: Array) -> Array:
    """Times an error's weighted sum of squares, it bounds the square of that error's gradient (Cauchy-Schwarz)."""
    rooted = (np.sqrt(weight)[..., None] * slope).reshape(-1, slope.shape[-1])
    return rooted.T @ rooted


def _of_record(parts: list[tuple[Array, Array, Array, Array]]) -> tuple[Array, int]:
    first, last = min(part[0][0] for part in parts), max(part[0][-1] for part in parts)
    size = min(_STRETCHES, *(len(part[0]) for part in parts))
    sums: list[list[Array]] = []
    for time_s, weight, error, slope in parts:
        stretch = np.minimum(((time_s - first) / (last - first) * size).astype(int), size - 1)
        starts = np.flatnonzero(np.diff(stretch, prepend=-1))
        sums.append([])
        for term in (weight, weight**2, weight * error, weight[..., None] * slope, (weight * error)[..., None] * slope):
            sums[-1].append(np.zeros((size, *term.shape[1:])))
            sums[-1][-1][stretch[starts]] = np.add.reduceat(term, starts)
    weight, squares, error, gradient, score = (np.concatenate(term, axis=1) for term in zip(*sums, strict=True))
    kept = np.ix_(weight.any(axis=1), weight.any(axis=0))
    weight, squares, error, gradient, score = (term[kept] for term in (weight, squares, error, gradient, score))

    filled, safe = weight > 0, np.where(weight > 0, weight, 1.0)
    mean = error / safe
    within = (score - gradient * mean[..., None]).sum(axis=1)  # what varies inside a stretch is independent of the rest
    white = (squares / safe**2).sum(axis=1) / filled.sum(axis=1)

    spread = np.maximum(np.sqrt(np.mean(mean**2, axis=0)), 1e-100)
    turn = np.linalg.eigh((mean / spread).T @ (mean / spread))[1]
    components = (mean / spread) @ turn
    designs = np.einsum("tcp,ck->ktp", gradient / (safe * spread)[..., None], turn)
    gradients = np.einsum("tcp,ck->ktp", gradient * (spread / np.sqrt(filled.mean(axis=0)))[:, None], turn)
    when = kept[0].ravel() / size
    covariance = _of_components(when, white / white.mean(), components.T, designs, gradients)
    return covariance + within.T @ within, int(filled.sum())


def _of_components(when: Array, white: Array, errors: Array, designs: Array, gradients: Array) -> Array:
    """`errors` is [components, stretches]; `designs` and `gradients` add an axis of parameters."""
    root = np.sqrt(white)
    absorbed = min(designs.shape[-1], when.size // 4)
    shapes = np.linalg.svd(designs / root[:, None], full_matrices=False)[0][..., :absorbed]
    columns = np.concatenate((shapes, (errors / root)[..., None]), axis=-1)
    freedom = when.size - absorbed

    likelihoods, covariances = [], []
    for memory in _MEMORIES:
        strengths, modes = np.linalg.eigh(np.exp(-np.abs(when[:, None] - when) / memory) / np.outer(root, root))
        variances = 1 + _DRIFTS[:, None] * np.maximum(strengths, 0)  # [drifts, modes]
        whitened = (modes.T @ columns)[:, None] / np.sqrt(variances)[..., None]
        # The diagonal of R holds the design's volume and, last, the size of what the design cannot explain.
        diagonal = np.maximum(np.abs(np.diagonal(np.linalg.qr(whitened, mode="r"), axis1=-2, axis2=-1)), 1e-100)
        left = diagonal[..., -1] ** 2
        likelihoods.append(
            np.log(_PRIOR)
            - np.log(diagonal[..., :-1]).sum(axis=-1)
            - (np.log(variances).sum(axis=1) + freedom * np.log(left)) / 2
        )
        turned = modes.T @ (gradients * root[:, None])
        weighted = turned[:, None] * (variances * (left / freedom)[..., None])[..., None]
        covariances.append(weighted.swapaxes(-1, -2) @ turned[:, None])
    odds = np.exp(np.array(likelihoods) - np.max(likelihoods, axis=(0, 2), keepdims=True))
    return np.einsum("mkd,mkdpq->pq", odds / odds.sum(axis=(0, 2), keepdims=True), np.array(covariances))
