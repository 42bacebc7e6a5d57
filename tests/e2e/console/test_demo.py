import re
import subprocess

from callers import Caller
from servers import EARNSHOP, until


def test_the_simulated_shop_carries_on_whatever_a_person_does(tmp_path):
    shown = tmp_path / "shown.txt"
    command = [EARNSHOP, "demo", "--days", "1", "--speed", "6", "--no-browser", "--port", "0"]
    with shown.open("w") as file, subprocess.Popen(command, stdout=file, stderr=file) as demo:
        try:
            api = Caller(until(lambda: re.search(r"console (\S+)", shown.read_text()), 120)[1])
            until(lambda: "accept" in shown.read_text())
            # The id is one that the simulated market is about to use.
            asked = {"id": "E0002", "product": "flange", "quantity": 5, "price": 5000}
            name = "E0002" if api.enter("enquiry/received", asked).status == 200 else "mine"
            assert name == "E0002" or api.enter("enquiry/received", asked | {"id": name}).status == 200
            bar = [bar for bar in api.get("schedule")["operations"] if bar["order"] not in (name, "E1")][-1]
            for path, data in (
                ("order/cancelled", {"order": "E1"}),
                ("operation/pinned", {**bar, "start": None}),
                ("workstation/down", {"workstation": "saw"}),
                ("workstation/up", {"workstation": "saw"}),
                ("operation/started", {key: bar[key] for key in ("order", "job", "operation")}),
            ):
                assert api.enter(path, data, wait=0).status in (200, 202)
            baseline = until(lambda: api.get("overview").get("baseline"))
            assert baseline["own"]["accepted"] > 0 < baseline["first_come"]["margin_booked"]
            assert demo.wait(200) == 0, shown.read_text()
        finally:
            demo.terminate()
    assert re.search(rf"finished +{name}: .* 1 cancelled", shown.read_text(), re.DOTALL), shown.read_text()
    assert re.search(r"Margin earned: [\d,.]+ EUR\. A twin .* has [\d,.]+ EUR", shown.read_text())
