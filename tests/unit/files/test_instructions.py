"""Instructions and links to drawings, in records and in tables."""

import pytest

from earnshop._api.inputs import plant_of
from earnshop_models.domain.enquiries import Enquiry
from earnshop_models.domain.validation import Invalid, validate
from earnshop_models.files.loading import load_plant
from earnshop_models.files.plant_tables import TABLES, plant_rows
from earnshop_models.files.writing import table_of, write_csv
from reading import problems, read
from shops import job, op, plant

ASKED = {"id": "Q", "product": "shaft", "quantity": 1}


def told(name):
    return {"instructions": f"- {name}, first\n- then; the rest", "drawing_url": f"https://files.example/{name} 1.pdf"}


@pytest.mark.parametrize(
    "link",
    [
        "javascript:alert(1)",
        "file:///d/1.pdf",
        r"\\server\1.pdf",
        "D-12",
        "http://",
        "https://a\nb",
        "http://[",
        "//a/b",
    ],
)
def test_only_a_web_link_is_a_link(link):
    with pytest.raises(Invalid, match=r"drawing_url: .* is not a web link"):
        validate(Enquiry, ASKED | {"drawing_url": link})


def test_another_systems_fields_of_nearly_those_names_are_no_slips(tmp_path):
    own = {"drawing_rev": "C", "drawing": "D-12", "work_instructions": 7}
    assert not validate(Enquiry, ASKED | own, unknown_fields="typos").instructs
    assert not read(tmp_path, "id,product,quantity,Drawing,Drawing Rev\nQ,shaft,1,D-12,C\n")[0].instructs


def test_those_of_a_product_a_job_and_a_step_come_back_from_the_plants_tables(tmp_path):
    jobs = [job("j", op("x", ("a", 5), ("b", 5), **told("step")), op("y", ("a", 5)), **told("job"))]
    written = plant_of(plant("a", "b", products=[{"id": "pin", "jobs": jobs, **told("product")}]))
    for name, rows in plant_rows(written).items():
        write_csv(tmp_path / f"{name}.csv", table_of(rows, TABLES[name]))
    assert load_plant(tmp_path).products == written.products


def test_in_a_table_of_enquiries_they_belong_to_the_row_that_has_them(tmp_path):
    head = "id,product,quantity,operation,workstation,setup_min,Instructions,Drawing Link\n"
    rows = "A,shaft,5,,,,Pack singly,HTTP://a.example/1\nB,key,2,cut,saw,5,Deburr,https://a.example/2\n"
    standard, one_off = read(tmp_path, head + rows + "B,,,mill,mill,9,Use the vice,\n")
    assert (standard.instructions, standard.drawing_url) == ("Pack singly", "HTTP://a.example/1")
    [part] = one_off.jobs
    assert (one_off.instructs, part.drawing_url) == (False, "https://a.example/2")
    assert [step.instructions for step in part.routings[0].operations] == ["Deburr", "Use the vice"]
    for row, number in (("A,shaft,5,,,,,D-12\n", 2), ("B,key,2,cut,saw,5,,\nB,,,mill,mill,9,,D-12\n", 3)):
        assert f"row {number}, column Drawing Link: 'D-12' is not a web link" in problems(read, tmp_path, head + row)
