"""`earnshop learn`, and the commands that use what it has learned."""

import json
import random
from datetime import datetime, timedelta

from pytest import approx

from servers import Mes, Serving, earnshop, until
from shops import MON, job, op, plant

PIN = {"id": "pin", "jobs": [job("j", op("cut", ("a", 10, 5)))]}


def written(path, text):
    path.write_text(text if isinstance(text, str) else json.dumps(text))
    return path


def minutes_of(row):
    return (datetime.fromisoformat(row["end"]) - datetime.fromisoformat(row["start"])).seconds / 60


def history(count, minutes=lambda dice: 90, day=1, apart_min=1):
    dice, lines = random.Random(0), ["order,workstation,product,quantity,end,minutes"]
    for n in range(count):
        end = datetime(2026, 3, day) + timedelta(minutes=n * apart_min)
        lines.append(f"H{n},a,pin,10,{end:%Y-%m-%dT%H:%M},{minutes(dice)}")
    return "\n".join(lines)


def test_the_backtest_needs_no_plant_and_stores_nothing(tmp_path):
    path = written(tmp_path / "history.csv", history(30, lambda dice: dice.randint(80, 100), apart_min=120))
    answer = json.loads(earnshop("learn", path, "--backtest", "--json", cwd=tmp_path).stdout)
    assert [row["row"] for row in answer["predictions"]] == list(range(15, 30))
    assert all(row["low"] < row["minutes"] == approx(90, rel=0.1) for row in answer["predictions"])
    assert answer["errors"].keys() == {"as-quoted", "last-ten", "pooled", "knn", "neural"}
    assert list(tmp_path.iterdir()) == [path]


def test_history_loads_into_a_stopped_and_a_running_plant_and_the_floor_adds_to_it(tmp_path):
    shop, data = written(tmp_path / "plant.json", plant(products=[PIN])), tmp_path / "the data"
    asked = {"product": "pin", "quantity": 10}

    def load(text):
        path = written(tmp_path / "history.csv", text)
        return json.loads(earnshop("learn", path, "--plant", shop, "--data", data, "--json").stdout)["added"]

    assert [load(history(12)), load(history(13))] == [12, 1]
    enquiries = written(tmp_path / "enquiry.json", {"id": "E", "price": 500, **asked})
    planned = json.loads(earnshop("plan", shop, enquiries, "--data", data, "--json").stdout)
    assert planned["quotes"][0]["cost"] == approx(90, rel=0.03)
    with Serving(shop, tmp_path, "--clock", "events") as serving, Mes(serving.mqtt, "earnshop/v1/shop") as mes:

        def quoted(name, **terms):
            sent = mes.send("enquiry/received", {"id": name, **asked, **terms}, time=f"{MON}T08:00")
            return mes.expect("quote/issued", sent)["data"]["jobs"][0]["operations"][0]

        assert quoted("open", price=500)["minutes"] == approx(90, rel=0.03)
        assert load(history(20, lambda _: 150, day=2)) == 20
        assert quoted("done", price=500)["minutes"] == approx(150, rel=0.03)
        until(lambda: mes.settle() and min(map(minutes_of, mes.all("dispatch/a")[-1]["operations"])) > 140)
        mes.send("operation/finished", {"order": "done", "job": "j", "operation": "cut", "minutes": 150})
        until(lambda: any(event["event"] == "new model" for event in serving.events()))
        assert quoted("later")["basis"]["samples"] == 34


def test_the_papers_example_is_quoted_with_its_three_techniques(tmp_path):
    assert "generated" in earnshop("init", tmp_path, "--example", "rod-and-plate", "--format", "xlsx").stdout
    files = tmp_path / "plant.xlsx", tmp_path / "enquiries.xlsx", "--history", tmp_path / "generated-history.csv"
    quote = json.loads(earnshop("quote", *files, "--json").stdout)
    operations = [operation for job in quote["best"]["jobs"] for operation in job["operations"]]
    assert [operation["basis"]["technique"] for operation in operations] == ["analytical", "knn", "neural"]
    assert [curve["untried"] for curve in quote["curves"]] == [[], [600, 625], [12.2, 13.2]]
    for curve in quote["curves"]:
        assert max(curve["points"], key=lambda point: point["earning_power_pct_per_hour"])["value"] == curve["best"]
    assert quote["lowest_price"] < quote["cost"] and quote["earliest"]
    assert "did you mean 'E1'" in earnshop("quote", *files, "--id", "E11", code=2).stderr
