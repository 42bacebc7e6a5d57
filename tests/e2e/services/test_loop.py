"""The whole loop through the installed command: the virtual shop as the MES of the running services."""

import json
from contextlib import ExitStack

import pytest

from audit import audit
from earnshop import Result, init
from earnshop_models.files.loading import load_enquiries, load_plant
from servers import Serving, earnshop, mosquitto, redis_server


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
