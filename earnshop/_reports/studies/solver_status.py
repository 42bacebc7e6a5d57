"""How sure a study's solver is of its answer, in words."""

from earnshop_models.studies.study import Status


def proof(status: Status, gap: float | None) -> str:
    """Says how near to the best an answer is proven to be."""
    if status == "optimal":
        return "It is proven to be the best."
    if gap is None:
        return "How near it is to the best is not known."
    return f"It is proven to be within {100 * gap:.2g} % of the best." if gap < 1 else "It may be far from the best."


def no_answer(status: Status) -> str:
    """Says why there is no answer."""
    if status == "infeasible":
        return "Infeasible: nothing meets all the limits."
    return "Time ran out with no answer, and no proof that there is none. Raise --time-limit."
