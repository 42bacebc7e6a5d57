"""k-NN regression after Ghelase et al. (2013): select variables, take the nearest states, fit a line, discard it."""

import numpy as np

from earnshop_models.estimation import parameters
from earnshop_models.estimation.arrays import Array


def _count(rows: int, variables: int) -> int:
    return min(rows, max(2 * variables + 4, min(parameters.MOST_NEIGHBOURS, round(2 * rows**0.5))))


def _squared_distances(points: Array, states: Array) -> Array:
    distances: Array = (-2 * points) @ states.T
    distances += np.einsum("ij,ij->i", states, states)
    distances += np.einsum("ij,ij->i", points, points)[:, None]
    return distances


def _local_lines(points: Array, states: Array, values: Array, distances: Array, count: int) -> Array:
    nearest = np.argpartition(distances, count - 1, axis=1)[:, :count]
    far = np.maximum(np.take_along_axis(distances, nearest, 1), 0)
    weights = 1 / (1 + 3 * far / (far.mean(1, keepdims=True) + 1e-9)) ** 2
    weights /= weights.sum(1, keepdims=True)
    around, seen = states[nearest], values[nearest]
    centre, mean = np.einsum("pk,pkd->pd", weights, around), (weights * seen).sum(1)
    around = around - centre[:, None]
    weighted = (around * weights[:, :, None]).transpose(0, 2, 1)
    ridge = parameters.KNN_RIDGE * far.mean(1) / max(1, states.shape[1]) + 1e-6
    gram = weighted @ around + ridge[:, None, None] * np.eye(states.shape[1])
    slopes = np.linalg.solve(gram, weighted @ (seen - mean[:, None])[:, :, None])[:, :, 0]
    least, most = seen.min(1), seen.max(1)
    margin = (most - least) / 4
    return np.asarray(np.clip(mean + (slopes * (points - centre)).sum(1), least - margin, most + margin))


def worth_searching(states: Array) -> Array:
    """Picks the rows to search, without the older ones of a state that is repeated more often than there are
    neighbours.
    """
    marks = (states * np.sqrt(np.arange(2, 2 + states.shape[1]))).sum(1)
    rows = np.argsort(marks, kind="stable")
    later = np.searchsorted(marks[rows], marks[rows], "right") - np.arange(len(rows))
    return np.sort(rows[later <= parameters.MOST_NEIGHBOURS])


def predict_nearby(points: Array, states: Array, values: Array) -> Array:
    """Predicts each point from a line through its nearest states.

    The states are scaled, and hold only the selected variables.
    """
    count, same = _count(*states.shape), np.ptp(points, axis=0) == 0
    if len(states) > 2 * parameters.SHORTLIST_ROWS and same.any() and len(points) > 1:
        # One operation at many settings: a single pass over the history finds the states that are like it otherwise.
        distances = np.zeros(len(states))
        for i in np.flatnonzero(same):
            distances += np.square(states[:, i] - points[0, i])
        # Every eighth row is enough to tell how far the shortlist reaches.
        reach = np.partition(distances[::8], parameters.SHORTLIST_ROWS // 8)[parameters.SHORTLIST_ROWS // 8]
        alike = np.flatnonzero(distances <= reach)
        states, values = states[alike], values[alike]
        count = min(count, len(alike))
    return _local_lines(points, states, values, _squared_distances(points, states), count)


def select_variables(states: Array, values: Array, required: list[bool]) -> tuple[Array, float]:
    """A weight for each variable: none where recent rows, each left out in turn, are predicted as well without it.

    Also returns the mean error of those predictions.
    """
    states, values = states[-parameters.PROBED_ROWS :], values[-parameters.PROBED_ROWS :]
    probes = np.arange(len(values))[-parameters.PROBES :]

    def error(weights: Array) -> float:
        scaled = (states * weights)[:, weights > 0]
        distances = _squared_distances(scaled[probes], scaled)
        distances[np.arange(len(probes)), probes] = np.inf
        count = _count(len(values) - 1, scaled.shape[1])
        return float(np.abs(_local_lines(scaled[probes], scaled, values, distances, count) - values[probes]).mean())

    weights = (np.ptp(states, axis=0) > 0).astype(np.float64)
    least = error(weights)
    for i in np.flatnonzero(weights * np.logical_not(required)):
        without = np.where(np.arange(len(weights)) == i, 0.0, weights)
        if (found := error(without)) <= 1.01 * least:
            weights, least = without, found
    return np.asarray(weights), least
