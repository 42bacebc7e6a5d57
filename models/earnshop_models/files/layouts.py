"""The kinds of table that other systems export: their fields, and the usual names of those in English and German."""

from collections.abc import Mapping
from typing import NamedTuple

from earnshop_models.files.headers import Columns


class Layout(NamedTuple):
    """A kind of table. `name` is that of its section in a mapping file."""

    name: str
    columns: Columns
    usual: Mapping[str, str]
    """Other names of a field, divided by commas. Those after a semicolon count only if none before it is there."""
    required: tuple[str, ...]
    """The fields by which the table is recognised."""
    table_names: str
    """What its file or sheet is usually called."""


_PRODUCT = (
    "part number, part no, item number, item no, item code, product code, product id, item id, artikelnummer, "
    "artikelnr, art nr, teilenummer, teilenr, materialnummer, sachnummer; item; part; article; artikel; produkt; teil; "
    "sku; product name; item name; part name; erzeugnis"
)
_ORDER = (
    "work order, work order no, work order number, work order id, wo, wo no, wo number, production order, "
    "production order no, manufacturing order, mo, shop order, fertigungsauftrag, fa, fa nr, betriebsauftrag; "
    "order id, order no, order nr, order number, auftragsnummer, auftragsnr, auftrag nr; order, auftrag; "
    "job no, job number; sales order, sales order no, so, kundenauftrag; order reference; reference"
)
_WORKSTATION = (
    "work center, work centre, arbeitsplatz, arbeitsplatznr, arbeitsplatznummer, arbpl; work center no, "
    "work centre no, work center id, work center code; machine, maschine; resource, ressource; machine no, machine id, "
    "maschinennr; machine group, maschinengruppe; station"
)
_OPERATION = "arbeitsgang, vorgang; operation name; step, arbeitsschritt; op; process"
_STEP_NUMBER = (
    "operation no, operation number, op no, op nr, op seq, step no, arbeitsgangnr, arbeitsgangnummer, ag nr, ag, avo, "
    "vorgangsnr, vorgangsnummer; sequence, seq, folge, reihenfolge, arbeitsfolge"
)
_STATUS = "state, order status, auftragsstatus, zustand"
_CURRENCY = "curr, ccy, currency code, währung, whg, wkz"
_UNIT = "unit of measure, uom, mengeneinheit, me; base unit, basiseinheit, einheit"
_TERMS: Columns = {
    "id": "text",
    "customer": "text",
    "product": "text",
    "quantity": "number",
    "price": "number",
    "received": "time",
    "reply_by": "time",
    "due": "time",
    "deadline": "time",
    "late_penalty_per_day": "number",
    "priority": "number",
    "material_arrives": "time",
    "replaces": "text",
    "confidence": "number",
    "quantities": "text",
}
TERMS = tuple(_TERMS)
"""The fields of an enquiry that stand in a column of the same name."""
_TERM_NAMES = {
    "customer": "customer name, client, kunde, kundenname; customer no, customer id, kundennummer, kundennr",
    "product": _PRODUCT + "; material",
    "quantity": "order qty, order quantity, ordered qty, ordered quantity, qty ordered, quantity ordered, "
    "quantity to produce, qty to manufacture, menge, auftragsmenge, bestellmenge, sollmenge, stückzahl; "
    "planned qty, planned quantity, pieces, pcs, anzahl",
    "price": "total price, order value, line total, line amount, net amount, net value, total amount, gesamtpreis, "
    "auftragswert, nettowert, gesamtwert, positionswert; preis",
    "unit_price": "price per piece, price per unit, price per pc, price per part, price each, price ea, price pc, "
    "price piece, price unit, piece price, stückpreis, einzelpreis, preis pro stück, preis je stück, preis stück, "
    "preis stk, preis pro stk",
    "price_per": "price basis, pricing unit, preiseinheit, pe",
    "due": "delivery date, ship date, shipping date, required date, date required, required by, need by, need by date, "
    "needed by, need date, date due, due by, due on, deliver by, ship by, promised date, promise date, requested date, "
    "requested delivery date, expected delivery date, commitment date, liefertermin, lieferdatum, wunschtermin, "
    "kundentermin, bedarfstermin, fälligkeit, fälligkeitsdatum, fällig, fällig am; "
    "termin, endtermin, fertigstellungstermin, eckendtermin",
    "unit": _UNIT,
    "currency": _CURRENCY,
    "status": _STATUS,
}
STEP: Columns = {
    "job": "text",
    "routing": "text",
    "operation": "text",
    "sequence": "text",
    "workstation": "text",
    "setup_min": "number",
    "min_per_piece": "number",
    "time_unit": "text",
    "subcontractor": "text",
    "cost_per_piece": "number",
    "lead_time_min": "number",
    "wait_after_min": "number",
    "transfer_batch": "number",
    "split_min_pieces": "number",
    "unbreakable": "flag",
    "tools": "text",
    "family": "text",
    "after": "text",
    "quantity_per": "number",
    "material_cost_per_piece": "number",
    "material_lead_time_min": "number",
    "uses_product": "text",
    "job_instructions": "text",
    "step_drawing_url": "text",
}
"""The columns of one step of a routing."""
_STEP_NAMES = {
    "operation": _OPERATION,
    "sequence": _STEP_NUMBER,
    "workstation": _WORKSTATION,
    "setup_min": "setup, setup time, rüstzeit, rüsten, tr",
    "min_per_piece": "minutes per piece, time per piece, time per unit, run time, run, cycle time, cycle, piece time, "
    "unit time, run time per piece, run time per unit, stückzeit, zeit pro stück, zeit je stück, einzelzeit, te, "
    "taktzeit, zykluszeit; processing time, operation time, bearbeitungszeit",
    "time_unit": "zeiteinheit, time uom",
    "subcontractor": "fremdfertiger, lohnfertiger; supplier, vendor, lieferant",
    "cost_per_piece": "subcontract cost, fremdkosten, fremdpreis",
    "lead_time_min": "lead time, lieferzeit",
    "wait_after_min": "wait after, wait time, liegezeit, wartezeit; move time, transportzeit, übergangszeit",
    "transfer_batch": "send ahead quantity, weitergabemenge",
    "split_min_pieces": "minimum split quantity, min split size, mindestsplitmenge",
    "tools": "tool, fixtures, fixture",
    "material_cost_per_piece": "materialkosten pro stück, materialkosten je stück",
    "material_lead_time_min": "material lead time",
    "instructions": "instruction, work instructions, work instruction, arbeitsanweisung, anweisung",
    "drawing_url": "drawing link, link to drawing, zeichnungslink",
}
FOR_THE_FLOOR: Columns = {"instructions": "text", "drawing_url": "text"}
"""In a step's row they are the step's instructions and its job's drawing. In any other they are the order's."""
_ASKED: Columns = {
    **_TERMS,
    **FOR_THE_FLOOR,
    "unit_price": "number",
    "price_per": "number",
    "unit": "text",
    "currency": "text",
    "status": "text",
    **STEP,
}

ENQUIRIES = Layout(
    name="enquiries",
    columns={**_ASKED, "line": "text", "whole": "flag"},
    usual={
        "line": "line no, line number, pos, position, positionsnummer, pos nr",
        "id": "enquiry, enquiry no, enquiry id, inquiry, inquiry no, rfq, rfq no, anfrage, anfragenummer, anfragenr; "
        + _ORDER,
        **_TERM_NAMES,
        **_STEP_NAMES,
    },
    required=("id", "quantity"),
    table_names="enquiries, inquiries, anfragen",
)
ORDERS = Layout(
    name="orders",
    columns=_ASKED,
    usual={"id": _ORDER, **_TERM_NAMES, **_STEP_NAMES},
    required=("id", "quantity"),
    table_names="orders, open orders, work orders, sales orders, aufträge, fertigungsaufträge, kundenaufträge",
)
PROGRESS = Layout(
    name="progress",
    columns={
        "order": "text",
        "job": "text",
        "operation": "text",
        "sequence": "text",
        "good": "number",
        "scrap": "number",
        "unit": "text",
        "workstation": "text",
        "running": "flag",
        "status": "text",
    },
    usual={
        "order": _ORDER,
        "operation": _OPERATION,
        "sequence": _STEP_NUMBER,
        "good": "good qty, good quantity, qty good, good pieces, gutmenge, gutstück, gutteile, gut; qty completed, "
        "completed qty, quantity completed, completed quantity, qty complete, qty done, done qty, quantity done, "
        "qty produced, produced qty, quantity produced, finished qty, finished quantity, yield, istmenge, "
        "rückmeldemenge, fertigmenge; completed, produced, done",
        "scrap": "scrap qty, scrap quantity, qty scrap, qty scrapped, scrapped, scrapped qty, rejects, rejected, "
        "rejected qty, qty rejected, reject qty, ausschuss, ausschussmenge, schlechtmenge",
        "workstation": _WORKSTATION,
        "unit": _UNIT,
        "running": "in progress, läuft, laufend, in arbeit",
        "status": _STATUS,
    },
    required=("order", "good"),
    table_names="progress, confirmations, rückmeldungen, fortschritt",
)
ACTUALS = Layout(
    name="actuals",
    columns={
        "order": "text",
        "job": "text",
        "operation": "text",
        "sequence": "text",
        "workstation": "text",
        "minutes": "number",
    },
    usual={
        "order": f"{_ORDER}; enquiry, anfrage",
        "operation": _OPERATION,
        "sequence": _STEP_NUMBER,
        "workstation": _WORKSTATION,
        "minutes": "actual minutes, actual time, actual duration, real minutes, real time, real duration, time taken, "
        "istzeit, ist zeit, istdauer; actual, actuals, duration, minuten, dauer; time, zeit",
    },
    required=("order", "minutes"),
    table_names="actuals, actual times, real times, istzeiten",
)
ROUTINGS = Layout(
    name="routings",
    columns={"product": "text", **STEP, **FOR_THE_FLOOR, "currency": "text", "status": "text"},
    usual={"product": _PRODUCT + "; material; enquiry, anfrage; order, auftrag", **_STEP_NAMES, "currency": _CURRENCY},
    required=("product", "workstation"),
    table_names="routings, routing, operations, arbeitspläne, arbeitsplan, arbeitsgänge",
)
BOMS = Layout(
    name="boms",
    columns={
        "product": "text",
        "routing": "text",
        "component": "text",
        "quantity": "number",
        "unit": "text",
        "per": "number",
        "per_unit": "text",
        "status": "text",
    },
    usual={
        "product": "parent, parent item, parent part, parent product, assembly, baugruppe, oberteil, kopfartikel; "
        + f"{_PRODUCT}; material",
        "component": "component item, component part, component no, child, child item, child part, komponente, "
        "unterteil, einzelteil, bestandteil; material; " + _PRODUCT,
        "quantity": "quantity per, qty per, qty per assembly, quantity per parent, usage, menge, einsatzmenge, "
        "menge pro stück, anzahl",
        "per": "base quantity, base qty, basismenge",
        "unit": "unit of measure, uom, mengeneinheit, me, einheit",
        "per_unit": "base unit, basiseinheit",
    },
    required=("product", "component"),
    table_names="boms, bom, bills of material, bill of materials, stücklisten, stückliste",
)
WORKSTATIONS = Layout(
    name="workstations",
    columns={
        "id": "text",
        "cost_per_hour": "number",
        "asset": "number",
        "count": "number",
        "shifts": "text",
        "active": "flag",
        "currency": "text",
        "status": "text",
    },
    usual={
        "id": f"workstation; {_WORKSTATION}; code; name; bezeichnung",
        "cost_per_hour": "hourly rate, hour rate, rate per hour, hourly cost, machine rate, stundensatz, "
        "maschinenstundensatz, kosten pro stunde; rate, kostensatz",
        "asset": "asset value, purchase price, investment, anschaffungswert, anschaffungskosten, anlagenwert; "
        "book value, buchwert",
        "count": "machines, number of machines, anzahl, anzahl maschinen",
        "shifts": "working hours, schichten, arbeitszeit",
        "active": "aktiv",
        "currency": _CURRENCY,
    },
    required=("id",),
    table_names="workstations, work centers, work centres, machines, resources, arbeitsplätze, maschinen",
)
ITEMS = Layout(
    name="items",
    columns={
        "id": "text",
        "key": "text",
        "cost_per_piece": "number",
        "lead_time_min": "number",
        "on_hand": "number",
        "unit": "text",
        "currency": "text",
        "status": "text",
    },
    usual={
        "id": f"product; {_PRODUCT}; material; name",
        "cost_per_piece": "cost, unit cost, standard cost, purchase price, einkaufspreis, ek preis, ek, einstandspreis",
        "lead_time_min": "lead time, lead time days, lieferzeit, wiederbeschaffungszeit, wbz",
        "on_hand": "stock, in stock, quantity on hand, qty on hand, bestand, lagerbestand",
        "unit": _UNIT,
        "currency": _CURRENCY,
    },
    required=("id",),
    table_names="items, products, parts, materials, stock, artikel, artikelstamm, teile, material, bestand",
)
HISTORY = Layout(
    name="history",
    columns={
        "order": "text",
        "workstation": "text",
        "product": "text",
        "job": "text",
        "operation": "text",
        "quantity": "number",
        "minutes": "number",
        "start": "time",
        "end": "time",
        "cost": "number",
        "kind": "text",
        "currency": "text",
        "status": "text",
    },
    usual={
        "order": "order id; work order; case id; auftrag; auftragsnummer; fertigungsauftrag",
        "workstation": "resource; machine; work center; work centre; arbeitsplatz; maschine",
        "product": "part; part desc; part number; item; artikelnummer; artikel",
        "operation": "arbeitsgang; vorgang",
        "quantity": "work order qty; order qty; qty; pieces; auftragsmenge; menge; stückzahl",
        "minutes": "istzeit; minuten",
        "start": "start timestamp; start time; started; beginn",
        "end": "complete timestamp; end time; finished; ende",
        "cost": "kosten",
        "kind": "report type",
        "currency": _CURRENCY,
    },
    required=("workstation", "quantity", "end"),
    table_names="history",
)
LAYOUTS = {
    one.name: one for one in (ENQUIRIES, ORDERS, PROGRESS, ROUTINGS, BOMS, WORKSTATIONS, ITEMS, HISTORY, ACTUALS)
}
