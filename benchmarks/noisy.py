"""Margin and promises kept in a shop with noise, scrap and breakdowns.

usage: python -m benchmarks.noisy PLANT OVERLOADED_STREAM LIGHT_STREAM [SEEDS [DAYS]]

The overloaded stream keeps its customers' dates. The light one loses them, so that Earnshop names every date.
"""

import json
import sys
from pathlib import Path
from typing import Any

import earnshop
from earnshop_models.domain.settings import Policy
from earnshop_simulation.comparisons import Interval

TIME_LIMIT = 0.01


def spread(figure: Interval | None, form: str) -> str:
    assert figure
    return f"{figure.mean:{form}} ({figure.low:{form}} to {figure.high:{form}})"


def main(plant: str, overloaded: str, light: str, seeds: str = "20", days: str = "42") -> None:
    def run(title: str, enquiries: Any, confidence: float, *policies: Policy) -> None:
        settings: dict[str, Any] = {"seeds": int(seeds), "days": float(days), "time_limit": TIME_LIMIT}
        found = earnshop.compare(plant, enquiries, policies=policies, confidence=confidence, **settings)
        for figures in found.policies:
            made = sum(one.promises_made for one in found.runs if one.policy == figures.policy)
            print(
                f"{title}, {confidence:.0%}, {figures.policy}: margin {spread(figures.margin, ',.0f')}; "
                f"of {made} promises, kept {spread(figures.promises_kept_share, '.1%')}"
            )
        for one in found.differences:
            more = f"{spread(one.margin, ',.0f')}, {one.margin_gain:+.1%}"
            print(f"{one.policy} less {one.against}: {more}, ahead on {one.seeds_ahead} seeds")
        sys.stdout.flush()

    undated = [json.loads(line) | {"due": None} for line in Path(light).read_text().splitlines()]
    run("customers' dates", overloaded, 0.95, "priced", "ranked")
    for confidence in (0.95, 0.8):
        run("Earnshop's dates", undated, confidence, "priced")
    run("customers' dates", overloaded, 0.8, "priced")


if __name__ == "__main__":
    main(*sys.argv[1:])
