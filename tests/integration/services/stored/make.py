"""Writes format-N.zip: a backup of the example plant in mid-work, on generated enquiries.

usage: PYTHONPATH=tests/support python tests/integration/services/stored/make.py

Run it once for each new format number. A file that has been released never changes, and every later version must
pass test_stored_format.py on it.
"""

import tempfile
from datetime import timedelta
from pathlib import Path
from unittest.mock import Mock, patch

from earnshop import _examples
from earnshop._api.inputs import plant_of
from earnshop._api.simulation import Scenario
from earnshop._api.warmup import get_ready
from earnshop_models.control.controller import HANDLERS
from earnshop_models.domain.enquiries import Enquiry
from earnshop_services.estimator.service import Estimator
from earnshop_services.gateway.service import Gateway
from earnshop_services.learner.service import Learner
from earnshop_services.planner.service import Planner
from earnshop_services.store.formats import FORMAT
from earnshop_services.store.retention import FILE_LENGTHS
from in_process import Site, both_servers
from servers import until


def make(site):
    site.start(Gateway, Estimator, Learner, Planner)
    scenario, store = Scenario(site.plant, None, exact=False, seed=3, days=30, start=None), site.store
    end = scenario.start + timedelta(days=9, hours=10)
    scenario.over_mqtt(site.broker, lambda now, _: now < end)
    mes, now = site.mes(), site.book().head.clock

    def ask(name, **more):
        return mes.send("enquiry/received", {"id": name, "product": "frame", "quantity": 2, **more}, id=name)

    def in_days(days):
        return (now + timedelta(days=days)).isoformat()

    ask("quoted", quantities=[5])
    ask("too-cheap", price=10)
    ask("waiting", price=5000, reply_by=in_days(3))
    mes.send("downtime/planned", {"id": "audit", "workstation": "saw", "start": in_days(40), "end": in_days(41)})
    mes.send("workstation/down", {"workstation": "engineering", "expected_up": in_days(1)})
    mes.settle()
    with patch.dict(HANDLERS, {Enquiry: Mock(side_effect=ZeroDivisionError("made to fail"))}):
        mes.expect("message/refused", ask("set-aside", price=5000))
    until(lambda: not site.raw.redis.xlen(site.raw.key("finished")) and store.decisions.file_names())
    site.stop()
    site.start(Gateway)
    ask("unread", price=5000)
    until(lambda: site.journal()[-1] == "unread")
    site.stop()
    print(store.backups.save(site.plant, Path(__file__).with_name(f"format-{FORMAT}.zip")))


if __name__ == "__main__":
    get_ready()
    FILE_LENGTHS.update(journal=150, sent=20, decisions=8)
    document = plant_of(_examples.PLANT).model_dump(mode="json", exclude_defaults=True)
    with (
        tempfile.TemporaryDirectory() as scratch,
        both_servers(Path(scratch)) as servers,
        Site(servers, Path(scratch), document) as made,
    ):
        make(made)
