"""What an order costs, operation by operation."""

from earnshop_models.domain.fields import Record


class OperationCost(Record):
    """The cost of one operation, over all the lots of its job. The five kinds add up to `cost`."""

    job: str
    operation: str
    cost: float
    material: float = 0.0
    """Of the pieces that were not scrapped. It stands with a job's first operation."""
    time: float = 0.0
    """Work in the shop on those pieces, with setups and changeovers."""
    subcontracting: float = 0.0
    scrap: float = 0.0
    """The material of the pieces scrapped here, and all the work that had gone into them."""
    rework: float = 0.0


class Costing(Record):
    """An order's cost and margin. The six kinds add up to `cost`."""

    cost: float
    margin: float | None
    """The order's price less `cost`, or null where it has no price. A cancelled order earns no price."""
    material: float = 0.0
    time: float = 0.0
    subcontracting: float = 0.0
    scrap: float = 0.0
    rework: float = 0.0
    penalty: float = 0.0
    """For lateness."""
    operations: tuple[OperationCost, ...] = ()
