"""The report of a layout study."""

from collections.abc import Iterator

from earnshop._reports.parts import (
    PERCENT,
    SCORE,
    TENTHS,
    Bars,
    Chart,
    Column,
    Lines,
    Listing,
    Report,
)
from earnshop_models.studies.layout.inputs import GOAL, LayoutStudy
from earnshop_models.studies.layout.solving import (
    ACCEPTABLE,
    Crossover,
    LayoutResult,
    OddJudgement,
    Sensitivity,
    in_words,
    ranks,
)


def report(study: LayoutStudy, result: LayoutResult) -> Report:
    """Reports the ranking, with the scores by criterion, where the winner changes, and the consistency."""
    leaders = ranks(result.ranking)[:2]
    tied = len(leaders[0]) > 1
    places = (f"{in_words([one.alternative for one in rank])} with {rank[0].score:.3f}" for rank in leaders)
    answer = f"{'Tied for first are' if tied else 'First is'} {', then '.join(places)}."
    notes = []
    if result.consistency:
        notes.append(
            f"The worst consistency ratio is {result.consistency_ratio:.3f}; up to {ACCEPTABLE} is acceptable."
        )
    turns = sorted(
        ((row, turn) for row in result.sensitivity for turn in (row.below, row.above) if turn),
        key=lambda pair: abs(pair[0].share - pair[1].share),
    )
    if turns and not tied:
        row, turn = turns[0]
        change = f"from {row.share:.1%} to {turn.share:.1%}"
        notes.append(f"If the share of {row.criterion} went {change}, {_winners(turn)} would win.")
    elif result.sensitivity and not tied:
        notes.append("No change to one criterion's share alone changes the winner.")
    names = [place.alternative for place in result.ranking]
    charts: list[Chart] = [
        Bars("Score", names, {"Score": [place.score for place in result.ranking]}, SCORE),
        Bars("Weights", list(result.weights), {"Weight": list(result.weights.values())}, PERCENT),
        *(_lines(row, names) for row in result.sensitivity if row.criterion in result.weights),
    ]
    return Report(
        title=study.title or "Layout choice",
        answer=answer,
        notes=notes,
        warnings=result.warnings,
        body=list(_listings(result, names)),
        charts=charts,
    )


def _lines(row: Sensitivity, names: list[str]) -> Lines:
    lines = {name: [(0.0, row.scores_at_0[name]), (100.0, row.scores_at_1[name])] for name in names}
    return Lines(f"Score by the weight of {row.criterion}", "Weight, %", lines, 100 * row.share)


def _winners(turn: Crossover) -> str:
    return in_words([turn.winner, *turn.tied_with])


def _turn(turn: Crossover | None) -> tuple[float | None, str | None]:
    return (turn.share, _winners(turn)) if turn else (None, None)


def _odd(odd: OddJudgement | None) -> tuple[str | None, float | None]:
    if odd is None:
        return None, None
    return f"{odd.prefer} over {odd.over} by {odd.by:.2g}" + ("" if odd.alone else ", among others"), odd.implied


def _listings(result: LayoutResult, names: list[str]) -> Iterator[Listing]:
    own = [{place.alternative: place.score for place in ranking} for ranking in result.judges.values()]
    yield Listing(
        "Ranking",
        ["Alternative", Column("Score", SCORE), *(Column(f"By {judge}", SCORE) for judge in result.judges)],
        [(place.alternative, place.score, *(one[place.alternative] for one in own)) for place in result.ranking],
    )
    depths = {GOAL: -1}
    for row in result.criteria:
        depths[row.criterion] = depths[row.under] + 1
    yield Listing(
        "Scores by criterion",
        ["Criterion", Column("Weight", PERCENT), *(Column(name, SCORE) for name in names)],
        [("· " * depths[c.criterion] + c.criterion, c.weight, *(c.scores[n] for n in names)) for c in result.criteria],
    )
    yield Listing(
        "Simulated throughput time",
        [
            "Alternative",
            Column("Hours", TENTHS),
            Column("Best run", TENTHS),
            Column("Worst run", TENTHS),
            Column("Orders", ",d"),
        ],
        [(s.alternative, s.hours, min(s.hours_by_run), max(s.hours_by_run), s.orders) for s in result.simulated],
        "From acceptance to the end of the last operation, over the orders that every plant finished.",
    )
    yield Listing(
        "Where the winner changes",
        ["Criterion", Column("Share", PERCENT), Column("Below", PERCENT), "Winner", Column("Above", PERCENT), "Winner"],
        [(s.criterion, s.share, *_turn(s.below), *_turn(s.above)) for s in result.sensitivity if s.below or s.above],
        "A share is a criterion's weight among those under the same one. The rest keep their proportions.",
    )
    yield Listing(
        "Consistency",
        ["Under", "Judge", Column("Ratio", SCORE), "Most at odds", Column("The others imply", ".2f")],
        [(c.under, c.judge or "(together)", c.ratio, *_odd(c.most_at_odds)) for c in result.consistency],
        detail=True,
    )
