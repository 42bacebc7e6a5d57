"""The commands of the page on an ERP's exports, run as they are printed."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

from earnshop_models.files.mapping_files import load_mapping
from servers import ROOT

PAGE = (ROOT / "docs/erp-exports.md").read_text()
BILLS = """product_tmpl_id,bom_line_ids/product_qty,bom_line_ids/product_id,operation_ids/name,\
operation_ids/workcenter_id,operation_ids/time_cycle_manual,company_id
varnished chair,3,spindle,glue,bench,9,Joinery
,,,coat,booth,6,
spindle,1,dowel,turn,lathe,4,Joinery
"""


def run(script, folder):
    path = os.pathsep.join((str(Path(sys.executable).parent), os.environ["PATH"]))
    options = {"stdin": subprocess.DEVNULL, "capture_output": True, "text": True}
    done = subprocess.run(["sh", "-ec", script], cwd=folder, env=os.environ | {"PATH": path}, **options)
    assert done.returncode == 0, done.stderr
    return done


def test_exports_give_a_plan_with_each_part_in_its_own_pieces(tmp_path):
    (tmp_path / "exports").mkdir()
    (tmp_path / "exports/mrp.bom.csv").write_text(BILLS)
    script = re.findall(r"```sh\n(.*?)\n```", PAGE, re.DOTALL)[0]
    done = run(f"{script} --time-limit 0.1 --json > plan.json", tmp_path)
    assert "note: exports/mrp.bom.csv: columns not used: company_id" in done.stderr
    assert "no material cost for dowel" in done.stdout
    operations = json.loads((tmp_path / "plan.json").read_text())["operations"]
    assert {one["operation"]: one["quantity"] for one in operations} == {"turn": 30, "glue": 10, "coat": 10}


def test_a_drafted_mapping_keeps_its_encoding_and_notes_leave_json_clean(tmp_path):
    (tmp_path / "e.csv").write_bytes(
        "Anfrage;Artikel;Menge;Kunde;Vertreter\nA;bush;5;Strojírny Příbram;x".encode("cp1250")
    )
    run("earnshop init . --example simple; earnshop map enquiries=e.csv --encoding cp1250 --out map.yaml", tmp_path)
    done = run("earnshop quote plant.yaml e.csv --map map.yaml --json", tmp_path)
    assert json.loads(done.stdout)
    assert "note: e.csv: columns not used: Vertreter\n" in done.stderr


def test_the_pages_mapping_is_valid(tmp_path):
    (tmp_path / "map.yaml").write_text(re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)[0], "utf-8")
    assert load_mapping(tmp_path / "map.yaml").orders.columns["id"] == ("Zakázka", "Řádek")
