"""The chain of steps that decides when an order finishes."""

from itertools import zip_longest
from typing import NamedTuple

from earnshop_models.engine.kernels.tables import SearchArrays
from earnshop_models.engine.layout import Layout
from earnshop_models.engine.problem import Mode, Step


class CriticalStep(NamedTuple):
    """A step on the chain that decides when an order finishes."""

    order: int
    """The number of the order that it belongs to, which may be another one."""
    step: Step
    mode: Mode
    end: int
    blocks_operator: bool
    """Whether the next step of the chain waits for this one's operator, rather than for its workstation."""
    blocks_tool: str = ""
    """The tool that the next step waits for instead, if any."""


def described(layout: Layout, arrays: SearchArrays, path: list[int]) -> list[CriticalStep]:
    """The steps with these numbers, each with what the next one waits for."""
    nodes, found = arrays.nodes, []
    for i, after in zip_longest(path, path[1:]):
        step, mode, blocks_operator, tool = layout.steps[i], layout.modes[nodes["mode"][i]], False, ""
        if after is not None and nodes["prev"][after] != i:
            blocks_operator = not set(layout.modes[nodes["mode"][after]].crew).isdisjoint(mode.crew)
            tool = next((name for name in layout.steps[after].tools if name in step.tools), "")
        order, end = int(layout.owner[i]), int(arrays.times["end"][i]) + layout.problem.now
        found.append(
            CriticalStep(order=order, step=step, mode=mode, end=end, blocks_operator=blocks_operator, blocks_tool=tool)
        )
    return found
