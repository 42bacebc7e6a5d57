"""Answers a layout study: the ranking, and how far it can be trusted."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from earnshop_models.domain.fields import Record
from earnshop_models.studies.layout.inputs import ANYONE, GOAL, LayoutStudy
from earnshop_models.studies.layout.pairwise import most_at_odds, priorities, unlinked
from earnshop_models.studies.layout.scoring import Scores, group_opinion, opinions

ACCEPTABLE = 0.1
_TIE = 1e-9
_ALIKE = 0.9


class Place(Record):
    """An alternative and its score, as one entry of a ranking."""

    alternative: str
    score: float


class CriterionScores(Record):
    """One criterion's weight, and the alternatives' scores in its light."""

    criterion: str
    under: str
    share: float
    """Among the criteria under the same one."""
    weight: float
    """In the whole."""
    scores: dict[str, float]


class OddJudgement(Record):
    """The judgement that is most at odds with the others under its criterion."""

    prefer: str
    over: str
    by: float
    implied: float
    """By the other judgements."""
    ratio_without: float
    alone: bool
    """False where changing another judgement would help as much."""


class Consistency(Record):
    """How far the judgements under one criterion disagree with each other."""

    under: str
    judge: str | None
    """Null for several judges together."""
    ratio: float
    most_at_odds: OddJudgement | None


class Crossover(Record):
    """A criterion's share at which another alternative becomes the winner."""

    share: float
    winner: str
    tied_with: tuple[str, ...] = ()
    """Others that would then score as much."""


class Sensitivity(Record):
    """How the scores and the winner depend on one criterion's share."""

    criterion: str
    share: float
    below: Crossover | None
    """The nearest lower share at which the winner changes, with its siblings kept in proportion."""
    above: Crossover | None
    scores_at_0: dict[str, float]
    scores_at_1: dict[str, float]


class Throughput(Record):
    """An alternative's throughput time, from simulating its plant."""

    alternative: str
    hours: float
    """From acceptance to the last operation's end, on average."""
    hours_by_run: tuple[float, ...]
    orders: int


class LayoutResult(Record):
    """The answer to a layout study: the ranking, the scores behind it, and how far it can be trusted."""

    ranking: tuple[Place, ...]
    weights: dict[str, float]
    """Of the criteria directly under the goal."""
    consistency_ratio: float
    """The worst among the comparisons that the ranking uses."""
    criteria: tuple[CriterionScores, ...]
    consistency: tuple[Consistency, ...]
    judges: dict[str, tuple[Place, ...]]
    """Each judge's own ranking, with the group's view where theirs is incomplete."""
    sensitivity: tuple[Sensitivity, ...]
    warnings: tuple[str, ...]
    simulated: tuple[Throughput, ...] = ()


def solve(study: LayoutStudy) -> LayoutResult:
    """Ranks the alternatives, and checks the consistency, the sensitivity and rank reversal."""
    scores, judges = Scores(study), list(dict.fromkeys(row.judge for row in study.judgements))
    consistency = tuple(_consistency(study))
    criteria = tuple(
        CriterionScores(
            criterion=name,
            under=study.hierarchy[name].under,
            share=scores.weights[name] / scores.weights[study.hierarchy[name].under],
            weight=scores.weights[name],
            scores=scores.by_alternative(name),
        )
        for name in study.children
        if name != GOAL
    )
    # The group's entry follows its judges', and so is the one that is kept.
    used = {row.under: row.ratio for row in consistency}
    return LayoutResult(
        ranking=_ranking(scores),
        weights={name: scores.weights[name] for name in study.children[GOAL]},
        consistency_ratio=max(used.values(), default=0.0),
        criteria=criteria,
        consistency=consistency,
        judges={judge: _ranking(Scores(study, judge=judge)) for judge in judges if len(judges) > 1},
        sensitivity=tuple(_sensitivity(scores, row) for row in criteria if row.share < 1 - _TIE),
        warnings=(*map(_advice, (row for row in consistency if row.ratio > ACCEPTABLE)), *_reversals(study, scores)),
    )


def _ranking(scores: Scores) -> tuple[Place, ...]:
    places = (Place(alternative=name, score=score) for name, score in scores.by_alternative().items())
    return tuple(sorted(places, key=lambda place: -place.score))


def ranks(ranking: Sequence[Place]) -> list[list[Place]]:
    """Groups a ranking into those who are first, those who come next, and so on."""
    groups: list[list[Place]] = []
    for place in ranking:
        if groups and groups[-1][0].score - place.score <= _TIE:
            groups[-1].append(place)
        else:
            groups.append([place])
    return groups


def in_words(names: Sequence[str]) -> str:
    """Writes names as in `a, b and c`."""
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _consistency(study: LayoutStudy) -> Iterator[Consistency]:
    for name in study.children:
        by_judge = opinions(study, name, everything := study.compared_under(name))
        group = [(None, group_opinion(study, by_judge))] if len(by_judge) > 1 else []
        for judge, ratios in [*by_judge.items(), *group]:
            items = [item for item in everything if any(item in pair for pair in ratios)]
            # With no ring of comparisons, nothing can disagree.
            if len(ratios) >= len(items) and not unlinked(items, ratios):
                ratio = priorities(items, ratios).consistency_ratio
                odd = most_at_odds(items, ratios) if ratio > _TIE else None
                named = OddJudgement(**odd._asdict()) if odd else None
                yield Consistency(under=name, judge=judge, ratio=ratio, most_at_odds=named)


def _advice(row: Consistency) -> str:
    whose = {None: "the group's judgements", ANYONE: "the judgements"}.get(row.judge, f"the judgements of {row.judge}")
    text = f"Under {row.under}, {whose} disagree: their consistency ratio is {row.ratio:.2f}, above {ACCEPTABLE}."
    if (odd := row.most_at_odds) is None:
        return text
    implied = f"{odd.implied:.2g}" if odd.implied >= 1 else f"{odd.over} over {odd.prefer} by {1 / odd.implied:.2g}"
    lead = "Most at odds is" if odd.alone else "Several are equally at odds, among them"
    return f"{text} {lead} {odd.prefer} over {odd.over} by {odd.by:.2g}; the others imply {implied}."


def _sensitivity(scores: Scores, row: CriterionScores) -> Sensitivity:
    at_0, at_1 = scores.line(row.criterion)
    winner, slopes = int(scores.under().argmax()), at_1 - at_0
    below, above = list[Crossover](), list[Crossover]()
    for other, name in enumerate(scores.alternatives):
        gain = slopes[other] - slopes[winner]
        if abs(gain) > _TIE and _TIE < (share := (at_0[winner] - at_0[other]) / gain) < 1 - _TIE:
            twins = np.flatnonzero((abs(at_0 - at_0[other]) <= _TIE) & (abs(at_1 - at_1[other]) <= _TIE))
            tied = tuple(scores.alternatives[twin] for twin in twins if twin != other)
            (above if gain > 0 else below).append(Crossover(share=share, winner=name, tied_with=tied))
    return Sensitivity(
        criterion=row.criterion,
        share=row.share,
        below=max(below, key=lambda turn: turn.share, default=None),
        above=min(above, key=lambda turn: turn.share, default=None),
        scores_at_0=dict(zip(scores.alternatives, at_0.tolist(), strict=True)),
        scores_at_1=dict(zip(scores.alternatives, at_1.tolist(), strict=True)),
    )


def _reversals(study: LayoutStudy, scores: Scores) -> Iterator[str]:
    """Scores are shares, so the order of two alternatives can depend on which others are listed."""
    ranking = _ranking(scores)
    if len(best := ranks(ranking)[0]) > 1:
        yield f"{in_words([place.alternative for place in best])} tie for first place."
    if len(ranking) < 3:
        return
    for gone in scores.alternatives:
        rest = Scores(study, without=gone).by_alternative()
        for first, second in combinations((place for place in ranking if place.alternative != gone), 2):
            if first.score > second.score + _TIE and rest[second.alternative] > rest[first.alternative] + _TIE:
                yield f"Rank reversal: without {gone}, {second.alternative} would come before {first.alternative}."
    leaves = np.array([scores.shares[name] for name, below in study.children.items() if not below]).T
    for (one, a), (other, b) in combinations(zip(scores.alternatives, leaves, strict=True), 2):
        if len(a) > 1 and (np.minimum(a, b) >= _ALIKE * np.maximum(a, b)).all():
            yield (
                f"{one} and {other} score almost alike on every criterion, which invites rank reversal; "
                "consider listing them as one."
            )
