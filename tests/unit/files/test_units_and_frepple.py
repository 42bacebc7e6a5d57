"""Units of measure in exports, and a plant from frePPLe's tables. All tables are invented."""

import pytest

from earnshop._api.moving_in import convert
from earnshop_models.files.notes import listening
from earnshop_models.files.order_tables import load_orders
from reading import PLANT, problems, workbook

pytestmark = pytest.mark.filterwarnings("ignore::earnshop.InputWarning")

BOM = """product_tmpl_id,product_qty,product_uom_id,bom_line_ids/product_id,bom_line_ids/product_qty,\
bom_line_ids/product_uom_id,operation_ids/name,operation_ids/workcenter_id,operation_ids/time_cycle_manual
rack,2,Dozens,hook,6,Dozens,fit,bench,5
,,,paint,600,g,,,
,,,rivet,48,Units,,,
hook,1,Dozens,wire,150,cm,bend,bench,6
"""
PRODUCTS = "name,standard_price,uom_id\nrack,0,Units\nhook,0,Dozens\npaint,20,kg\nrivet,3,Dozens\nwire,2,m\n"
FREPPLE = {
    "operation.csv": """Name,Type,Item,Location,Duration,Duration per unit,Owner,Priority
Make stool,routing,stool,works,,,,1
Oil,time_per,,works,00:00:00,00:04:00,Make stool,30
Glue,time_per,,works,00:20:00,00:10:00,Make stool,10
Dry,fixed_time,,works,1 00:00:00,,Make stool,20
Saw legs,time_per,,works,600,360,,1
Carve legs,time_per,leg,works,0,9000,,0
""",
    "operation resource.csv": """Operation,Resource,Quantity,Name
Glue,joiner,1,
Glue,press,1,
Oil,booth,1,where
Oil,bench,1,where
Oil,joiner,1,
Saw legs,saws,1,
""",
    "operation material.csv": """Operation,Item,Quantity,Type
Glue,leg,-3,start
Oil,oil,-0.1,start
Saw legs,plank,-1,start
Saw legs,leg,4,end
""",
    "resource.csv": """Name,Location,Maximum,Cost,Owner
saws,works,0,,
band saw,works,1,40,saws
table saw,works,1,45,saws
press,works,2,30,
booth,works,1,,
bench,works,1,,
joiner,works,3,,
""",
    "item.csv": "Name,Cost\nplank,8\noil,12\n",
    "buffer.csv": "Item,Location,Onhand\nplank,works,25\n",
    "item supplier.csv": "Item,Supplier,Lead time,Priority\nplank,Far,30 00:00:00,2\nplank,Near,7 00:00:00,1\n",
}


def converted(folder, files):
    (folder / "exports").mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / "exports" / name).write_text(text, "utf-8")
    return convert(folder / "shop", folder / "exports", "yaml", {}, None).plant


def parts(plant, product):
    return {job.id: job.quantity_per for job in plant.products_by_id[product].jobs[1:]}


def steps(plant, product):
    [routing] = plant.products_by_id[product].jobs[0].routings
    return [
        (one.id, [o.place for o in one.options], first.setup_min + first.lead_time_min, first.min_per_piece)
        for one in routing.operations
        for first in one.options[:1]
    ]


def test_odoos_bills_are_converted_to_pieces_and_to_each_items_unit(tmp_path):
    plant = converted(tmp_path, {"bom.csv": BOM, "products.csv": PRODUCTS})
    # 24 racks take 72 hooks, 0.6 kg of paint and 4 dozen rivets.
    assert parts(plant, "rack") == pytest.approx({"hook": 3, "paint": 0.025, "rivet": 1 / 6})
    assert parts(plant, "hook") == {"wire": 0.125}
    assert steps(plant, "hook") == [("bend", ["bench"], 0, 0.5)]


@pytest.mark.parametrize(
    ("products", "words"),
    [
        (PRODUCTS.replace("kg", "L"), "row 3, column bom_line_ids/product_uom_id: 'g' cannot be converted"),
        ("name,standard_price\npaint,20\n", "'g' may not be the part's own unit; export the products with `uom_id`"),
    ],
)
def test_a_unit_that_cannot_be_converted_is_a_fault(tmp_path, products, words):
    assert words in problems(converted, tmp_path, {"bom.csv": BOM, "products.csv": products})


def test_orders_and_progress_in_dozens_are_read_as_pieces(tmp_path):
    orders, progress = tmp_path / "o.csv", tmp_path / "p.csv"
    head = "name,order_line/product_id,order_line/product_uom_qty,order_line/product_uom,order_line/price_unit\n"
    orders.write_text(head + "S1,flange,2.5,Dozens,100\nS2,flange,7,Units,10\nS3,flange,2,Pack of 6,50")
    progress.write_text("order,operation,good,UoM\nS1,cut,1.5,dozen")
    found = load_orders(orders, progress, PLANT).orders
    assert [(one.quantity, one.price) for one in found] == [(30, 250), (7, 70), (12, 100)]
    assert found[0].progress[0].good == 18
    orders.write_text(head + "S1,flange,500,g,1")
    assert "'g' is no number of pieces" in problems(load_orders, orders, None, PLANT)
    orders.write_text("id,product,quantity,unit\nS1,flange,500,m")
    loaded = load_orders(orders, None, PLANT)
    assert (loaded.orders[0].quantity, loaded.notes) == (
        500,
        [f"{orders}: under unit, a unit that is no number of pieces is read as one piece"],
    )
    orders.write_text("id,product,quantity,Unit\nS1,flange,5,12.50")
    assert "rename the column `unit_price`" in problems(load_orders, orders, None, PLANT)


def test_frepples_tables_are_joined_into_routings_and_bills(tmp_path):
    with listening() as notes:
        plant = converted(tmp_path, FREPPLE)
    assert steps(plant, "stool") == [
        ("Glue", ["press-1", "press-2"], 20, 10),
        ("Dry", ["outside"], 1440, 0),
        ("Oil", ["booth", "bench"], 0, 4),
    ]
    # One unit of the operation makes four legs.
    assert steps(plant, "leg") == [("Saw legs", ["band saw", "table saw"], 10, 1.5)]
    assert (parts(plant, "stool"), parts(plant, "leg")) == ({"leg": 3, "oil": 0.1}, {"plank": 0.25})
    assert [(item.id, item.on_hand, item.lead_time_min) for item in plant.items] == [("plank", 25, 7 * 1440)]
    assert plant.products_by_id["leg"].jobs[1].material_cost_per_piece == 8
    assert plant.stations["table saw"].cost_per_hour == 45
    for words in ("'Glue' is planned on press, and without joiner", "priority 0: Carve legs", "read as seconds"):
        assert any(words in note for note in notes)
    (tmp_path / "mo.csv").write_text("Reference,Operation,Quantity,End date\nMO 1,Make stool,5,2027-02-01")
    assert load_orders(tmp_path / "mo.csv", None, plant).orders[0].product == "stool"


def test_frepples_workbook_gives_durations_in_days(tmp_path):
    def fill(book):
        tables = {
            "operation": [["Name", "Item", "Duration", "Duration per unit"], ["Turn", "peg", 0.125, 0.0025]],
            "operation resource": [["Operation", "Resource"], ["Turn", "lathe"]],
        }
        for name, rows in tables.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)

    (tmp_path / "exports").mkdir()
    workbook(tmp_path / "exports" / "model.xlsx", fill)
    assert steps(converted(tmp_path, {}), "peg") == [("Turn", ["lathe"], 180, 3.6)]


def test_a_faulty_operation_is_told_once(tmp_path):
    files = FREPPLE | {"operation.csv": FREPPLE["operation.csv"].replace("600,", "long,")}
    assert problems(converted, tmp_path, files).partition(".csv, ")[2] == (
        "row 6, column Duration: expected a number, not 'long'"
    )


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("operation resource.csv", "Saw legs,saws,1,\n", "", "'Saw legs' has a time per unit and no resource"),
        ("operation material.csv", "Glue,", "Gleu,", "row 2, column Operation: no operation is called 'Gleu'"),
        ("operation material.csv", "-3", "three", "row 2, column Quantity: expected a number, not 'three'"),
        ("operation.csv", "Make stool,30", "Make stol,30", "row 3: no operation is called 'Make stol'"),
    ],
)
def test_frepples_tables_that_do_not_fit_together_are_a_fault(tmp_path, file, old, new, words):
    assert words in problems(converted, tmp_path, FREPPLE | {file: FREPPLE[file].replace(old, new)})
