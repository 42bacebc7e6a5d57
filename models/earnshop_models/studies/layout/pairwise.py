"""Priorities and consistency from pairwise comparisons."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from earnshop_models.studies.study import Floats

Ratios = Mapping[tuple[str, str], float]
"""How many times the first of a pair is preferred to the second. Each pair is there once."""

# Saaty's mean consistency index of random matrices, from 3 items on.
_RANDOM_INDEX = (0.58, 0.90, 1.12, 1.24, 1.32, 1.41, 1.45, 1.49, 1.51, 1.48, 1.56, 1.57, 1.59)


class Priorities(NamedTuple):
    """The shares that pairwise comparisons give their items, and how far the comparisons disagree."""

    shares: Floats
    consistency_ratio: float


class Outlier(NamedTuple):
    """A judgement that is at odds with the others, and the consistency ratio without it."""

    prefer: str
    over: str
    by: float
    implied: float
    """By the other judgements."""
    ratio_without: float
    alone: bool
    """False where changing another judgement would help as much, as is always so among three items."""


def unlinked(items: Sequence[str], pairs: Iterable[tuple[str, str]]) -> list[str]:
    """The items that no chain of comparisons links with the first."""
    links, reached = [set(pair) for pair in pairs], {items[0]}
    for _ in items:
        reached.update(*[link for link in links if link & reached])
    return [item for item in items if item not in reached]


def priorities(items: Sequence[str], ratios: Ratios) -> Priorities:
    """Works out the items' shares as the principal eigenvector.

    Pairs that nobody compared are left open, by Harker's method.
    """
    count, place = len(items), {item: number for number, item in enumerate(items)}
    matrix = np.zeros((count, count))
    for (first, second), ratio in ratios.items():
        matrix[place[first], place[second]], matrix[place[second], place[first]] = ratio, 1 / ratio
    matrix += np.diag((matrix == 0).sum(axis=1))
    values, vectors = np.linalg.eig(matrix)
    largest = int(values.real.argmax())
    vector = np.abs(vectors[:, largest].real)
    if count < 3:
        return Priorities(shares=vector / vector.sum(), consistency_ratio=0.0)
    index = max(0.0, (float(values[largest].real) - count) / (count - 1))
    return Priorities(
        shares=vector / vector.sum(), consistency_ratio=round(index / _RANDOM_INDEX[min(count, 15) - 3], 12)
    )


def pooled(opinions: Sequence[tuple[float, Ratios]]) -> Ratios:
    """The weighted geometric mean over the judges of each pair, which alone keeps a ratio and its inverse in step."""
    votes: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for weight, ratios in opinions:
        for (first, second), ratio in ratios.items():
            pair, value = ((first, second), ratio) if first < second else ((second, first), 1 / ratio)
            votes.setdefault(pair, []).append((weight, math.log(value)))
    return {pair: math.exp(sum(w * x for w, x in cast) / sum(w for w, _ in cast)) for pair, cast in votes.items()}


def most_at_odds(items: Sequence[str], ratios: Ratios) -> Outlier | None:
    """The judgement without which the rest agree best."""
    outliers = []
    for (first, second), ratio in ratios.items():
        rest = {pair: value for pair, value in ratios.items() if pair != (first, second)}
        if not unlinked(items, rest):
            without = priorities(items, rest)
            implied = float(without.shares[items.index(first)] / without.shares[items.index(second)])
            if ratio < 1:
                first, second, ratio, implied = second, first, 1 / ratio, 1 / implied
            outliers.append(
                Outlier(
                    prefer=first,
                    over=second,
                    by=ratio,
                    implied=implied,
                    ratio_without=without.consistency_ratio,
                    alone=True,
                )
            )
    outliers.sort(key=lambda one: one.ratio_without)
    if not outliers:
        return None
    return outliers[0]._replace(alone=outliers[1].ratio_without > outliers[0].ratio_without + 1e-9)
