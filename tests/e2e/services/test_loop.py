"""The whole loop through the installed command: the virtual shop as the MES of the running services."""

import json
from contextlib import ExitStack

import pytest

from audit import audit
from earnshop import Result, init
from earnshop_models.files.loading import load_enquiries, load_plant
from servers import Serving, earnshop, mosquitto, redis_server, until
from shops import MON, enquiry, job, op, plant


def run_exactly(plant_file, enquiry_file, url):
    done = earnshop("simulate", plant_file, "--enquiries", enquiry_file, "--exact", "--mqtt", url, "--json")
    result, plant = Result.model_validate_json(done.stdout), load_plant(plant_file)
    audit(plant, load_enquiries(enquiry_file, plant), result)
    assert (result.totals.late, result.totals.accepted >= 4, result.totals.rejected >= 2) == (0, True, True)
    return result


@pytest.mark.parametrize("servers", ["embedded", "system"])
def test_the_example_is_decided_and_made(tmp_path, servers):
    plant_file, enquiry_file = init(tmp_path)
    with ExitStack() as stack:
        flags = ["--clock", "events", "--time-limit", "0.3"]
        if servers == "system":
            flags += [
                "--mqtt",
                stack.enter_context(mosquitto(tmp_path)),
                "--redis",
                stack.enter_context(redis_server(tmp_path)),
            ]
        serving = stack.enter_context(Serving(plant_file, tmp_path, *flags))
        result = run_exactly(plant_file, enquiry_file, serving.mqtt)
        assert serving.metric('earnshop_decisions_total{reason="fits",verdict="accept"}') == result.totals.accepted
        assert serving.metric('earnshop_estimates_total{service="estimator"}') > 0
        assert serving.metric("earnshop_operations_learned_total") > 0
        assert '"open_orders":0' in serving.get("/api/v1/overview")[1]
        again = earnshop("simulate", plant_file, "--enquiries", enquiry_file, "--mqtt", serving.mqtt, code=2)
        assert "holds no earlier run" in again.stderr
    assert serving.process.returncode == 0
    assert all(json.loads(line)["level"] != "error" for line in serving.log.read_text().splitlines())


def test_each_service_runs_in_a_process_of_its_own(tmp_path):
    plant_file, enquiry_file = init(tmp_path)
    with ExitStack() as stack:
        broker, store = stack.enter_context(mosquitto(tmp_path)), stack.enter_context(redis_server(tmp_path))
        flags = ["--clock", "events", "--time-limit", "0.3", "--mqtt", broker, "--redis", store]
        started = {
            name: Serving(plant_file, tmp_path, *flags, "--only", name)
            for name in ("gateway", "estimator", "learner", "planner")
        }
        for serving in started.values():
            stack.callback(serving.__exit__)
        for name, serving in started.items():
            assert json.loads(serving.__enter__().get("/healthz")[1]) == {"services": {name: "ready"}}
        run_exactly(plant_file, enquiry_file, broker)
        assert started["estimator"].metric("earnshop_estimates_total") == 9
        assert started["learner"].metric("earnshop_operations_learned_total") > 0


def test_a_shop_that_makes_slips_is_followed_to_its_true_margin(tmp_path):
    kinds = "miscount", "wrong_start", "late_finish", "delay", "repeat", "pause", "hold", "rework", "spare"
    rates = {f"{kind}_share": 0.4 for kind in kinds} | {"scrap_share": 0.05, "cancel_share": 0}
    work = job("j", op("cut", ("a", 10, 15)), op("grind", ("b", 20, 30)), material_cost_per_piece=2)
    asked = [enquiry(name, work, quantity=20, received=f"{MON} 08:00") for name in "ABCD"]
    (plant_file := tmp_path / "plant.json").write_text(json.dumps(plant("a", "b", simulation=rates)))
    (enquiry_file := tmp_path / "enquiries.json").write_text(json.dumps(asked))
    with Serving(plant_file, tmp_path, "--clock", "events", "--time-limit", "0.05") as serving:
        done = earnshop("simulate", plant_file, "--enquiries", enquiry_file, "--mqtt", serving.mqtt, "--json")
        result = Result.model_validate_json(done.stdout)
        assert (result.totals.accepted, result.totals.cancelled) == (4, 0)
        # The ledger counts whole minutes, and a minute costs 1.
        true = pytest.approx(result.totals.margin, abs=len(result.operations))
        until(lambda: serving.metric("earnshop_margin_booked") == true, 20)
        assert '"open_orders":0' in serving.get("/api/v1/overview")[1]


def test_real_times_are_replayed_over_mqtt(tmp_path):
    asked = [enquiry("A", op("cut", ("a", 60)), op("grind", ("b", 60)), received=f"{MON} 08:00")]
    (plant_file := tmp_path / "plant.json").write_text(json.dumps(plant("a", "b")))
    (enquiry_file := tmp_path / "enquiries.json").write_text(json.dumps(asked))
    (actuals := tmp_path / "actuals.csv").write_text("order,job,operation,minutes\nA,j,cut,20\nA,j,grind,200\n")
    with Serving(plant_file, tmp_path, "--clock", "events", "--time-limit", "0.05") as serving:
        flags = ["--enquiries", enquiry_file, "--actuals", actuals, "--mqtt", serving.mqtt, "--json"]
        result = Result.model_validate_json(earnshop("simulate", plant_file, *flags).stdout)
    times = [f"{row.start:%H:%M}-{row.end:%H:%M}" for row in result.operations]
    assert (times, result.totals.margin) == (["08:00-08:20", "08:20-11:40"], pytest.approx(10_000 - 220))
