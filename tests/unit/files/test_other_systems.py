"""Orders, progress and whole plants from other systems' tables, by usual names, presets and mappings."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from earnshop import InputError
from earnshop._api.moving_in import convert
from earnshop_models.domain.bills import exploded, pieces_of
from earnshop_models.files.drafting import draft
from earnshop_models.files.exports import read_reports
from earnshop_models.files.loading import load_plant
from earnshop_models.files.mapping_files import reading
from earnshop_models.files.order_tables import load_orders
from reading import PLANT, problems

pytestmark = pytest.mark.filterwarnings("ignore::earnshop.InputWarning")

ORDERS = """Auftrag;Artikel;Menge;Liefertermin;Stückpreis;Status;Disponent
4711;flange;1.200;13.04.2027;2,50;freigegeben;07
4712;gone;0;irgendwann;;Abgeschlossen;07
"""
PROGRESS = """Auftrag;Arbeitsgang;Arbeitsplatz;Gutmenge;Ausschuss;Status
4711;cut;saw;1200;;fertig
4711;Turn;lathe-2;300;4;in Arbeit
4712;any;;5;;
"""
ODOO = {
    "mrp.bom.csv": """id,product_tmpl_id,product_qty,bom_line_ids/product_qty,bom_line_ids/product_id/id,\
operation_ids/name,operation_ids/sequence,operation_ids/workcenter_id,operation_ids/time_cycle_manual
x.bom_1,[C1] cart,1,3,x.p_2,oiling cart,20,bench,5
,,,6,base.bolt,,,,
,,,,,fit cart,10,bench,12
x.bom_2,wheel,2,1,x.p_3,turn wheel,10,lathe,7
x.bom_3,wheel,1,9,x.p_3,carve wheel,10,bench,70
""",
    "mrp.workcenter.csv": "id,code,name,company_id,active,costs_hour\nx.w_1,,bench,A,TRUE,0\nx.w_2,,lathe,A,TRUE,64\n",
    "product.template.csv": "id,name,standard_price,product_variant_ids/id\nx.t_2,wheel,0,x.p_2\nx.t_3,plank,8,x.p_3\n",
}
GERMAN = {
    "export1.csv": """Artikel;AG;Arbeitsgang;Arbeitsplatz;Rüstzeit (h);Stückzeit [s];Fremdfertiger;Lieferzeit (Tage)
Welle;10;Drehen;DR;0,5;90;;0
;20;Härten;EXT;0;0;Härterei;3
;30;Drehen;DR;0,25;30;;0
Getriebe;10;Montage;MO;1;600;;0
""",
    "export2.csv": "Baugruppe;Komponente;Menge\nGetriebe;Welle;2\nGetriebe;Lager;4\n",
    "export3.csv": "Arbeitsplatz;Bezeichnung;Stundensatz CHF;Anzahl\nDR;Drehmaschine;80;2\nMO;Montage;55,5;1\n",
    "export4.csv": "Artikel;Einkaufspreis;Bestand;WBZ (Tage)\nLager;3,2;50;10\n",
}


def written(folder, files):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    return folder


def load(folder, orders, progress=None, mapping=None, plant=PLANT):
    written(folder, {"o.csv": orders, "p.csv": progress or "", "map.yaml": mapping or ""})
    return load_orders(folder / "o.csv", progress and folder / "p.csv", plant, mapping and folder / "map.yaml")


def test_german_tables_need_no_mapping(tmp_path):
    loaded = load(tmp_path, ORDERS, PROGRESS)
    [order] = loaded.orders
    assert (order.id, order.quantity, order.price, f"{order.due:%F}") == ("4711", 1200, 3000, "2027-04-14")
    assert [(p.operation, p.good, p.scrap, p.workstation, p.running) for p in order.progress] == [
        ("cut", 1200, 0, "saw", False),
        ("turn", 300, 4, "lathe-2", True),
    ]
    assert loaded.skipped == {"4712": "Abgeschlossen"}
    assert [note.partition(".csv: ")[2] for note in loaded.notes] == [
        "columns not used: Disponent",
        "skipped 1 row with the status 'abgeschlossen': 4712",
        "skipped the progress of orders that are not open: 4712",
    ]


@pytest.mark.parametrize(
    ("progress", "words"),
    [
        ("order,operation,good\n4177,cut,5", "row 2, column order: unknown order '4177'"),
        ("order,operation,good\n4711,cot,5", "row 2, column operation: unknown operation 'cot'; did you mean 'cut'?"),
        ("order,operation,good\n4711,cut,5\n4711,cut,6", "row 3: row 2 gives the progress of 'cut' too"),
        ("order,operation,good\n4711,cut,-5", "row 2, column good: should be"),
        ("order,operation,good,Bad parts\n4711,cut,5,1", "unknown column 'Bad parts'; did you mean 'scrap'?"),
        ("order,operation,Qty\n4711,cut,5", "no column gives `good`"),
    ],
)
def test_progress_that_fits_nothing_is_a_fault(tmp_path, progress, words):
    assert words in problems(load, tmp_path, ORDERS, progress)


def test_progress_with_no_rows_is_remarked_on(tmp_path):
    assert "no work counts as begun" in load(tmp_path, ORDERS, "order,operation,good\n").notes[-1]


def test_a_mapping_gives_columns_constants_values_dates_and_a_filter(tmp_path):
    mapping = """dates: month-first
orders:
  columns: {id: [Zak, Rad], product: Dil, quantity: Ks, due: Kdy, status: Stav, price: ""}
  constants: {customer: stock}
  values: {product: {P-1: flange}}
  only_status: "30"
progress: {repeats: add, other_orders: skip}
"""
    orders = "Zak,Rad,Dil,Ks,Kdy,Stav,Cena\nZ,1,P-1,9,03/04/2027,30,10.50\nZ,2,P-2,9,03/05/2027,90,10.50"
    [order] = load(tmp_path, orders, "order,operation,good\nZ-1,cut,2\nY,cut,1\nZ-1,cut,3", mapping).orders
    assert (order.id, order.product, order.customer, order.price) == ("Z-1", "flange", "stock", None)
    assert (f"{order.due:%F}", order.progress[0].good) == ("2027-03-05", 5)


@pytest.mark.parametrize(
    ("mapping", "words"),
    [
        ("order: {sheet: a}", "line 1, order: unknown field 'order'; did you mean 'orders'?"),
        ("orders:\n  columns: {dew: Liefertermin}", "line 2, orders.columns.dew: unknown field 'dew'"),
        ("orders:\n  columns: {due: Termin 2}", "unknown column 'Termin 2'"),
        ("routings:\n  units: {setup_min: moons}", "unknown unit 'moons'"),
        ("encoding: klingon", "unknown encoding 'klingon'"),
    ],
)
def test_a_slip_in_a_mapping_is_named(tmp_path, mapping, words):
    assert words in problems(load, tmp_path, ORDERS, None, mapping)


def test_a_draft_reads_as_no_mapping_does_and_shows_what_is_missing(tmp_path):
    plainly = load(tmp_path, ORDERS, PROGRESS)
    assert load(tmp_path, ORDERS, PROGRESS, draft([(None, tmp_path)])) == plainly
    (tmp_path / "o.csv").write_text(foreign := "Zak,Dil,Ks,Kdy\nZ,flange,9,2027-04-13")
    drafted = draft([("orders", tmp_path / "o.csv")])
    for old, new in (("# id:", "id: Zak"), ("# quantity:", "quantity: Ks\n    product: Dil"), ("# due:", "due:")):
        drafted = drafted.replace(old, new)
    [order] = load(tmp_path, foreign, None, drafted).orders
    assert (order.id, order.quantity, order.due.day) == ("Z", 9, 14)


def test_a_history_takes_the_same_mapping_and_its_flags_go_first(tmp_path):
    mapping = "history:\n  columns: {workstation: Wo, minutes: Dauer, end: Bis}\n  units: {minutes: h}"
    written(tmp_path, {"h.csv": "Wo,Menge,Dauer,Bis,Dort\nsaw,4,1.5,2027-04-13,mill", "map.yaml": mapping})
    with reading(tmp_path / "map.yaml"):
        [report], _ = read_reports(tmp_path / "h.csv", {"workstation": "Dort"})
    assert (report.workstation, report.quantity, report.minutes) == ("mill", 4, 90)


def converted(tmp_path, files, ask=None, **flags):
    done = convert(tmp_path / "shop", written(tmp_path / "exports", files), "yaml", flags, ask)
    assert load_plant(done.file).model_dump() == done.plant.model_dump()
    return done


def work(plant, product, quantity):
    jobs = exploded(plant.products_by_id[product].jobs, plant.products_by_id)
    pieces = pieces_of(jobs, quantity)
    return [(o.id, pieces[job.id]) for job in jobs for routing in job.routings for o in routing.operations]


def test_odoos_exports_become_a_plant_with_its_assumptions_marked(tmp_path):
    done = converted(tmp_path, ODOO, asset=["9000", "lathe=70000"], timezone=["Europe/Oslo"])
    assert work(done.plant, "cart", 10) == [("fit cart", 10), ("oiling cart", 10), ("turn wheel", 30)]
    plank = done.plant.products_by_id["wheel"].jobs[1]
    assert (plank.id, plank.quantity_per, plank.material_cost_per_piece) == ("plank", 0.5, 8)
    assert [(one.cost_per_hour, one.asset) for one in done.plant.workstations] == [(50, 9000), (64, 70000)]
    assert done.assumptions == [
        "currency EUR (--currency)",
        "shifts mon-fri 08:00-16:00 (--shifts)",
        "cost per hour 50 for bench (--rate)",
        "no material cost for base.bolt",
    ]
    marked = [line for line in done.file.read_text().splitlines() if line.endswith("# ASSUMED: cost_per_hour")]
    assert ["id: bench" in line for line in marked] == [True]
    assert "exists already" in problems(converted, tmp_path, ODOO)


def test_parts_that_are_known_only_by_ids_need_the_products(tmp_path):
    assert "export the products too" in problems(converted, tmp_path, {"mrp.bom.csv": ODOO["mrp.bom.csv"]})


def test_only_what_is_missing_is_asked_for_until_the_answer_will_do(tmp_path):
    asked, answers = (
        [],
        iter(["Zurich", "Europe/Zurich", "mon-thu 6:00-14:00 14:00-22:00; fri 6:00-12:00", "90000", ""]),
    )

    def ask(question, fault):
        asked.append((question.partition(" [")[0], bool(fault)))
        return next(answers)

    done = converted(tmp_path, GERMAN, ask)
    assert asked == [
        ("Time zone", False),
        ("Time zone", True),
        ("Shifts", False),
        ("Asset value of DR", False),
        ("Asset value of MO", False),
    ]
    plant = done.plant
    assert done.assumptions == ["asset value 100000 for MO (--asset)"]
    assert (plant.currency, list(plant.stations)) == ("CHF", ["DR-1", "DR-2", "MO"])
    assert [len(shifts) for shifts in plant.calendars[0].weekly.values()] == [2, 2, 2, 2, 1]
    assert work(plant, "Getriebe", 5) == [("Montage", 5), ("Drehen 10", 10), ("Härten", 10), ("Drehen 30", 10)]
    [order] = load(
        tmp_path, "id,product,quantity\nA,Welle,9", "Auftrag,AG,Arbeitsgang,Gut\nA,30,Drehen,4", plant=plant
    ).orders
    assert order.progress[0].operation == "Drehen 30"
    first = [one.options[0] for one in plant.products[0].jobs[0].routings[0].operations]
    assert [(o.place, o.setup_min, o.min_per_piece, o.lead_time_min) for o in first] == [
        ("DR-1", 30, 1.5, 0),
        ("Härterei", 0, 0, 3 * 1440),
        ("DR-1", 15, 0.5, 0),
    ]
    assert [(item.id, item.on_hand, item.lead_time_min) for item in plant.items] == [("Lager", 50, 14400)]


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("export1.csv", "Montage;MO", "Montage;M0", "export1.csv, row 5, column Arbeitsplatz: unknown workstation"),
        ("export1.csv", "Stückzeit [s]", "Vorgabezeit", "unknown column 'Vorgabezeit'; did you mean 'min_per_piece'?"),
        ("export1.csv", ";30;", "WELLE;30;", "export1.csv, row 4, column Artikel: 'WELLE' is nearly 'Welle'"),
        ("export2.csv", ";Welle", ";welle", "export2.csv, row 2, column Komponente: 'welle' is nearly 'Welle'"),
        ("export2.csv", "Lager;4", "Lager;viele", "export2.csv, row 3, column Menge: expected a number"),
        ("export2.csv", "Getriebe;Lager", "Welle;Getriebe", "products use each other"),
        ("export4.csv", "3,2", "3,2 EUR", "export4.csv, row 2, column Einkaufspreis: '3,2 EUR': EUR is another"),
    ],
)
def test_a_fault_in_an_export_names_its_cell_and_nothing_is_written(tmp_path, file, old, new, words):
    assert words in problems(converted, tmp_path, GERMAN | {file: GERMAN[file].replace(old, new)})
    assert not (tmp_path / "shop").exists()


def test_the_orders_of_frepple_and_odoo_are_recognised(tmp_path):
    plant = converted(tmp_path, ODOO).plant

    def orders(text):
        return [(o.id, o.product, o.quantity, o.price, o.priority) for o in load(tmp_path, text, plant=plant).orders]

    sales = "Name,Item,Location,Status,Quantity,Due,Priority\nD1,cart,x,open,3,2027-04-13,10\nD2,cart,x,quote,3,,1"
    assert orders(sales) == [("D1", "cart", 3, None, 0)]
    made = "Reference,Operation,Start Date,End Date,Quantity,Status\nM1,Oil cart,2027-04-01,,2,confirmed"
    assert orders(made) == [("M1", "cart", 2, None, 0)]
    lines = "name,state,order_line/product_id,order_line/product_uom_qty,order_line/price_unit\n"
    lines += "S1,sale,[C1] cart,2,90\n,,wheel,4,10\nS2,cancel,cart,1,90\n,,wheel,1,10"
    assert orders(lines) == [("S1", "cart", 2, 180, 0), ("S1-2", "wheel", 4, 40, 0)]


@settings(max_examples=80, deadline=None, derandomize=True)
@given(st.data())
def test_a_damaged_export_is_read_or_refused_and_never_crashes(tmp_path_factory, data):
    files = dict(data.draw(st.sampled_from([GERMAN, ODOO, {"o.csv": ORDERS, "p.csv": PROGRESS}])))
    name = data.draw(st.sampled_from(sorted(files)))
    mark = ";" if ";" in files[name] else ","
    rows = [line.split(mark) for line in files[name].splitlines()]
    row = data.draw(st.sampled_from(rows))
    odd = ["", "0", "-1", "nan", "1e999", "1:30", "x y", "#", "null", "[a] ", rows[0][0], rows[-1][0]]
    row[data.draw(st.integers(0, len(row) - 1))] = data.draw(st.sampled_from(odd))
    files[name] = "\n".join(map(mark.join, rows))
    try:
        folder = tmp_path_factory.mktemp("damaged")
        load(folder, *files.values()) if "o.csv" in files else converted(folder, files)
    except InputError as error:
        assert all(str(folder) in problem for problem in error.problems)
