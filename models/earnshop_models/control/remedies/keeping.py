"""Keeps a search from giving away a promise that a remedy has saved."""

from dataclasses import replace

from earnshop_models.control.book.book import Book
from earnshop_models.control.replanning.problems import worth_of
from earnshop_models.engine.problem import Order, Problem
from earnshop_models.engine.schedule import Schedule


def with_remedies_kept(book: Book, problem: Problem) -> Problem:
    """The problem in which such orders are the last to be late, as long as the published plan has them on time.

    Otherwise overtime that was booked for one order would go to any late one with a higher penalty.
    """
    if not any(order.remedied for order in book.orders.data.values()):
        return problem
    retimed, all_prices = Schedule(problem), sum(map(worth_of, book.orders.data.values()))
    if not retimed.score.excess:
        return problem  # All promises hold, and the search breaks none.

    def kept(o: int, order: Order) -> Order:
        if book.orders[order.id].remedied and retimed.finish(o) <= order.limit:
            return order._replace(due=order.limit, safety=0, breach=order.breach + all_prices)
        return order

    return replace(problem, orders=tuple(kept(o, order) for o, order in enumerate(problem.orders)))
