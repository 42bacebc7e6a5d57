import itertools

import pytest

from earnshop import InputError, study_layout
from earnshop._studies.catalogue import LAYOUT


def judged(under, ratios, **more):
    return [{"under": under, "prefer": a, "over": b, "by": by, **more} for (a, b), by in ratios.items()]


def measured(**values):
    """By criterion: the values of the alternatives x, y and z."""
    return {
        "alternatives": [{"id": name} for name in "xyz"[: len(next(iter(values.values())))]],
        "criteria": [{"id": name, "better": "higher"} for name in values],
        "measurements": [
            {"criterion": criterion, "alternative": name, "value": value}
            for criterion, row in values.items()
            for name, value in zip("xyz", row, strict=False)
        ],
    }


FOUR = measured(a=(1, 2), b=(2, 1), c=(1, 1), d=(3, 1))


def test_a_known_matrix_gives_its_known_weights():
    ratios = {"ab": 4, "ac": 3, "ad": 7, "bc": "1/3", "bd": 3, "cd": 5}
    result = study_layout(FOUR | {"judgements": judged("goal", ratios)})
    assert list(result.weights.values()) == pytest.approx([0.5476, 0.1266, 0.2699, 0.0559], abs=5e-5)
    assert (round(result.consistency_ratio, 3), result.warnings) == (0.044, ())


def test_a_chain_of_judgements_is_enough():
    result = study_layout(FOUR | {"judgements": judged("goal", {"ab": 2, "bc": 2, "cd": 2})})
    assert list(result.weights.values()) == pytest.approx([8 / 15, 4 / 15, 2 / 15, 1 / 15])


@pytest.mark.parametrize("slip", ["ac", "bd", "ad"])
def test_the_judgement_most_at_odds_is_found(slip):
    weights = dict(zip("abcd", (8, 4, 2, 1), strict=True))
    ratios = {a + b: weights[a] / weights[b] for a, b in itertools.combinations("abcd", 2)}
    result = study_layout(FOUR | {"judgements": judged("goal", ratios | {slip: 1 / ratios[slip]})})
    odd = result.consistency[0].most_at_odds
    assert (odd.over + odd.prefer, odd.implied, odd.alone) == (slip, pytest.approx(1 / ratios[slip]), True)
    assert f"Most at odds is {slip[1]} over {slip[0]}" in result.warnings[0]


def test_among_three_no_single_judgement_is_blamed():
    study = measured(a=(1, 2), b=(2, 1), c=(1, 3)) | {"judgements": judged("goal", {"ab": 3, "bc": 3, "ca": 2})}
    assert "equally at odds" in study_layout(study).warnings[0]


def test_judges_are_pooled_by_their_weighted_geometric_mean():
    judgements = judged("goal", {"ab": 8}, judge="sales") + judged("goal", {"ba": 8}, judge="floor")
    judges = [{"id": "sales", "weight": 2}, {"id": "floor"}]
    result = study_layout(measured(a=(3, 1), b=(1, 3)) | {"judges": judges, "judgements": judgements})
    assert result.weights == pytest.approx({"a": 2 / 3, "b": 1 / 3})
    assert {judge: ranking[0].alternative for judge, ranking in result.judges.items()} == {"sales": "x", "floor": "y"}


def test_the_ready_hierarchy_adds_up_cost_elements_and_prefers_less():
    elements = [("x", "equipment", 10), ("x", "personnel", 20), ("y", "equipment", 5), ("y", "personnel", 5)]
    result = study_layout(
        {
            "alternatives": [{"id": "x"}, {"id": "y"}],
            "leave_out": ["quality", "speed", "flexibility", "dependability", "quality of labour"],
            "measurements": [
                {"criterion": "costs", "alternative": a, "element": e, "value": v} for a, e, v in elements
            ],
        }
    )
    assert [(place.alternative, place.score) for place in result.ranking] == [
        ("y", pytest.approx(0.75)),
        ("x", pytest.approx(0.25)),
    ]


def test_the_winner_changes_just_where_sensitivity_says():
    result = study_layout()
    leaves = [row for row in result.criteria if all(other.under != row.criterion for other in result.criteria)]
    rows = [{"criterion": c.criterion, "alternative": a, "value": v} for c in leaves for a, v in c.scores.items()]

    def winner(criterion, share):
        weights = {c.criterion: c.share for c in result.criteria}
        weights[criterion] = share / (1 - share) * (1 - weights[criterion])
        criteria = [
            {"id": c.criterion, "under": c.under, "weight": weights[c.criterion], "better": "higher"}
            for c in result.criteria
        ]
        alternatives = [{"id": place.alternative} for place in result.ranking]
        return (
            study_layout({"alternatives": alternatives, "criteria": criteria, "measurements": rows})
            .ranking[0]
            .alternative
        )

    turns = [
        (s.criterion, turn, side) for s in result.sensitivity for turn, side in ((s.below, -1), (s.above, 1)) if turn
    ]
    assert {side for *_, side in turns} == {-1, 1} and any(name not in result.weights for name, *_ in turns)
    for criterion, turn, side in turns:
        assert winner(criterion, turn.share - side * 1e-4) == result.ranking[0].alternative
        assert winner(criterion, turn.share + side * 1e-4) == turn.winner


def test_a_near_copy_that_reverses_the_ranks_is_warned_of():
    weights = {"judgements": judged("goal", {"ab": 1})}
    assert study_layout(measured(a=(2, 1), b=(1, 2.2)) | weights).ranking[0].alternative == "y"
    result = study_layout(measured(a=(2, 1, 1), b=(1, 2.2, 2.15)) | weights)
    assert result.ranking[0].alternative == "x"
    assert "Rank reversal: without z, y would come before x." in result.warnings
    assert result.warnings[-1].startswith("y and z score almost alike")


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({}, "nothing compares a, b, c, d under 'goal'"),
        ({"judgements": judged("goal", {"ab": 2, "cd": 2})}, "no chain of judgements links 'c' with 'a'"),
        ({"judgements": judged("goal", {"ab": 2, "ba": 2})}, "judged twice"),
        ({"judgements": judged("goal", {"ax": 2})}, "unknown criterion under goal 'x'"),
        ({"judgements": judged("goal", {"ab": 12})}, "less than or equal to 9"),
        ({"judgements": judged("a", {"xy": 2})}, "'a' has judgements and measurements"),
        ({"measurements": FOUR["measurements"][1:]}, "under 'a', 'x' lacks a value"),
        ({"criteria": [{"id": "a", "under": "b"}, {"id": "b", "under": "a"}]}, "under each other"),
    ],
)
def test_what_cannot_be_scored_is_named(change, fault):
    with pytest.raises(InputError, match=fault):
        study_layout(FOUR | change)


def test_the_example_uses_the_whole_of_table_1():
    children = LAYOUT.read(None).children
    assert (len(children["goal"]), sum(not below for below in children.values())) == (6, 15)
