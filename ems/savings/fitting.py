"""The three ways to fit a curve. Each takes a design of full rank, observations and their weights."""

from collections.abc import Callable

import numpy as np

from ems.core.readings import Floats
from ems.savings.terms import FitName

_REWEIGHTINGS = 200
_PARTICLES, _FLIGHTS = 30, 300
# Clerc and Kennedy's constriction, with which a swarm converges without a speed limit.
_INERTIA, _PULL = 0.7298, 1.49618


def fit(
    name: FitName, design: Callable[[], Floats], observed: Floats, weights: Floats, seed: int = 0
) -> Floats:
    """The coefficients that make ``design() @ coefficients`` follow ``observed``.

    The design is made for each use and not held, since that of a year is large.
    """
    # In an orthonormal basis all directions are alike, which both searches need.
    root = np.sqrt(weights / weights.sum())
    triangle = np.asarray(np.linalg.qr(design() * root[:, None], mode="r"), float)
    basis = np.linalg.solve(triangle.T, design().T).T
    return np.linalg.solve(triangle, _FITS[name](basis, observed, root**2, seed)).astype(float)


def _least_squares(basis: Floats, observed: Floats, weights: Floats, seed: int) -> Floats:
    weighted = basis.T * weights
    return np.linalg.solve(weighted @ basis, weighted @ observed).astype(float)


def _least_absolute(basis: Floats, observed: Floats, weights: Floats, seed: int) -> Floats:
    """Iteratively reweighted least squares."""
    # A lower floor amplifies rounding, and a result must verify on another processor.
    coefficients, floor = _least_squares(basis, observed, weights, seed), 1e-5 * np.abs(observed).mean()
    for _ in range(_REWEIGHTINGS):
        errors = np.maximum(np.abs(observed - basis @ coefficients), floor)
        coefficients = _least_squares(basis, observed, weights / errors, seed)
    return coefficients


def _swarm(basis: Floats, observed: Floats, weights: Floats, seed: int) -> Floats:
    """A particle swarm on the accumulated absolute error, released round the mean power."""
    # NumPy promises the same stream in every release only for this generator, and results are rechecked.
    random = np.random.RandomState(seed)
    mean = float(weights @ observed)
    shape = _PARTICLES, basis.shape[1]
    places = basis.T @ (weights * mean) + random.uniform(-2, 2, shape) * max(observed.std(), 1e-6 * mean)
    speeds, bests, best_errors = np.zeros(shape), places.copy(), np.full(_PARTICLES, np.inf)
    misses = np.empty((_PARTICLES, len(observed)))
    for _ in range(_FLIGHTS):
        np.matmul(places, basis.T, out=misses)
        misses -= observed
        errors = np.abs(misses, out=misses) @ weights
        better = errors < best_errors
        bests[better], best_errors[better] = places[better], errors[better]
        own, common = random.uniform(0, _PULL, (2, *shape))
        speeds = _INERTIA * speeds + own * (bests - places) + common * (bests[best_errors.argmin()] - places)
        places = places + speeds
    return bests[best_errors.argmin()]  # type: ignore[no-any-return]


_FITS: dict[FitName, Callable[[Floats, Floats, Floats, int], Floats]] = {
    "least-squares": _least_squares,
    "least-absolute": _least_absolute,
    "swarm": _swarm,
}
