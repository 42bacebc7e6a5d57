"""The exports of Odoo and frePPLe, which are recognised by their columns.

Odoo names a column by its field or by its label, as the export dialog is set, so both are listed.
"""

from collections.abc import Collection, Mapping
from types import MappingProxyType
from typing import NamedTuple

from earnshop_models.domain.times import DAY
from earnshop_models.files.headers import squeezed


class Preset(NamedTuple):
    """One export of one system, as a kind of table."""

    system: str
    table: str
    marks: str
    """The columns that it is known by, divided by commas. A semicolon starts another such set."""
    columns: Mapping[str, str]
    """A field's titles, the best first, divided by semicolons. They go before the usual names."""
    ignore: str = ""
    """Columns whose usual meaning is not theirs here."""
    units: Mapping[str, float] = MappingProxyType({})
    """The minutes in a duration's unit."""
    continues: tuple[str, ...] = ()
    """The fields that only a record's first row gives. The rows that continue it leave them empty."""


_ODOO_PRODUCT = "product_tmpl_id; product_tmpl_id/name; product; product_tmpl_id/id"
_ODOO_UNIT = "product_uom_id; product_uom_id/name; product_uom_id/id; product unit of measure"
PRESETS = (
    Preset(
        system="Odoo",
        table="routings",
        marks="operation_ids/workcenter_id; operation_ids/workcenter_id/name; operations/work center",
        columns={
            "product": _ODOO_PRODUCT,
            "routing": "id; external id; code; reference",
            "operation": "operation_ids/name; operations/operation; operations",
            "sequence": "operation_ids/sequence; operations/sequence",
            "workstation": "operation_ids/workcenter_id; operation_ids/workcenter_id/name; operations/work center",
            "min_per_piece": "operation_ids/time_cycle_manual; operations/manual duration; operation_ids/time_cycle; "
            "operations/duration",
        },
        ignore="sequence",
        units={"min_per_piece": 1},
        continues=("product", "routing"),
    ),
    Preset(
        system="Odoo",
        table="boms",
        marks="bom_line_ids/product_qty; bom lines/quantity",
        columns={
            "product": _ODOO_PRODUCT,
            "routing": "id; external id; code; reference",
            "component": "bom_line_ids/product_id; bom_line_ids/product_id/name; bom lines/component; "
            "bom_line_ids/product_id/id; bom lines/component/external id",
            "quantity": "bom_line_ids/product_qty; bom lines/quantity",
            "unit": "bom_line_ids/product_uom_id; bom_line_ids/product_uom_id/name; bom lines/product unit of measure; "
            "bom lines/unit of measure; bom lines/unit; bom_line_ids/product_uom_id/id",
            "per": "product_qty; quantity",
            "per_unit": f"{_ODOO_UNIT}; unit of measure; unit",
        },
        continues=("product", "routing", "per", "per_unit"),
    ),
    Preset(
        system="Odoo",
        table="workstations",
        marks="name, costs_hour; name, code, company_id, active; name, time_efficiency; name, oee_target",
        columns={"id": "name", "cost_per_hour": "costs_hour"},
        ignore="id",
    ),
    Preset(
        system="Odoo",
        table="items",
        marks="name, standard_price; name, list_price; name, default_code; name, internal reference",
        columns={
            "id": "name",
            "key": "product_variant_ids/id; products/external id; id; external id",
            "cost_per_piece": "standard_price",
            "on_hand": "qty_available",
            "unit": "uom_id; uom_id/name; uom_name; uom_id/id",
            "lead_time_min": "seller_ids/delay; vendors/delivery lead time",
        },
        units={"lead_time_min": DAY},
    ),
    Preset(
        system="Odoo",
        table="orders",
        marks="name, product_id, product_qty; reference, product, quantity to produce",
        columns={
            "id": "name; reference",
            "product": "product_id",
            "quantity": "product_qty",
            "unit": _ODOO_UNIT,
            "due": "date_deadline; deadline; date_planned_finished; date_finished",
        },
        ignore="id, priority, date_planned_start, date_start, scheduled date, start",
    ),
    Preset(
        system="Odoo",
        table="orders",
        marks="order_line/product_uom_qty; order lines/quantity",
        columns={
            "id": "name; order reference",
            "customer": "partner_id",
            "product": "order_line/product_id; order_line/product_template_id; order lines/product",
            "quantity": "order_line/product_uom_qty; order lines/quantity",
            "unit": "order_line/product_uom; order_line/product_uom_id; order_line/product_uom/name; "
            "order_line/product_uom/id; order lines/unit of measure; order lines/unit",
            "price": "order_line/price_subtotal; order lines/subtotal",
            "unit_price": "order_line/price_unit; order lines/unit price",
            "due": "commitment_date",
            "currency": "currency_id",
        },
        ignore="id, date_order, amount_total, total",
        continues=("id", "customer", "due", "status", "currency"),
    ),
    Preset(
        system="Odoo",
        table="progress",
        marks="production_id, qty_produced",
        columns={
            "order": "production_id",
            "operation": "name",
            "good": "qty_produced",
            "workstation": "workcenter_id",
            "unit": _ODOO_UNIT,
        },
    ),
    Preset(
        system="frePPLe",
        table="orders",
        marks="name, item, location, quantity, due",
        columns={"id": "name"},
        # Its priority is a rank, with 1 the most urgent, and its operation is the delivery.
        ignore="priority, operation",
    ),
    Preset(
        system="frePPLe",
        table="orders",
        marks="reference, operation, quantity, end date",
        columns={"id": "reference", "product": "item; operation", "due": "end date"},
        ignore="start date",
    ),
    Preset(
        system="frePPLe",
        table="workstations",
        marks="name, location, maximum",
        columns={"id": "name", "count": "maximum", "cost_per_hour": "cost"},
    ),
)


def preset_for(table: str, titles: Collection[str]) -> Preset | None:
    """Finds the preset whose marks are among the titles. Enquiries are read as orders are."""
    keys, kind = set(map(squeezed, titles)), "orders" if table == "enquiries" else table
    for preset in PRESETS:
        if preset.table == kind and any({*map(squeezed, one.split(","))} <= keys for one in preset.marks.split(";")):
            return preset
    return None
