"""`earnshop demo`."""

import math
import os
import sys
import tempfile
import time
import webbrowser
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated

import typer

from earnshop._cli.options import Port, Seed
from earnshop._cli.serve import stop_on_signals

_ENDLESS_DAYS = 3650
_TIME_LIMIT = 0.3
_HEAD_START = timedelta(days=7)
# Slow enough for a person to act, and with no long wait through a night or a weekend.
_HOURS_A_SECOND, _LONGEST_WAIT_S = 0.1, 3.0
# The example plant keeps to stated times. Here its grinder has a setting too, for the pages that show one.
_GRINDER = {
    "settings": [{"id": "feed", "unit": "mm/min", "default": 12, "values": [6, 8, 10, 12, 14, 16, 18, 20, 22]}],
    "formulas": {
        "setup_min": "stated_setup_min",
        "min_per_piece": "stated_min_per_piece * (0.4 + 7.2 / feed)",
        "wheel_wear": "0.8 * (feed / 12) ^ 3",
        "cost": "(setup_min + quantity * min_per_piece) / 60 * cost_per_hour + quantity * wheel_wear",
    },
}


def demo(
    port: Port = None,
    days: Annotated[
        float | None, typer.Option(metavar="N", help="End when so many days' orders are made. Default: go on.")
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(min=0.001, metavar="H", help="Simulated hours a second. Default: 0.1, or 24 with --days."),
    ] = None,
    seed: Seed = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open the console.")] = False,
) -> None:
    """Run everything on the example plant, with a simulated shop."""
    with suppress(KeyboardInterrupt), tempfile.TemporaryDirectory(prefix="earnshop-demo-") as folder:
        stopping = stop_on_signals()
        from earnshop import _examples
        from earnshop._api.inputs import plant_of
        from earnshop._api.simulation import Scenario
        from earnshop._api.warmup import get_ready
        from earnshop._reports import output, plans
        from earnshop._reports.progress import RunLog
        from earnshop_models.domain.fields import Record
        from earnshop_models.files.documents import read_document
        from earnshop_services.runtime.logs import log_to
        from earnshop_services.runtime.wiring import Settings, running

        # The embedded servers have no password and no TLS.
        for name in [name for name in os.environ if name.startswith(("EARNSHOP_MQTT_", "EARNSHOP_REDIS_"))]:
            del os.environ[name]
        example = read_document(_examples.PLANT).data
        next(station for station in example["workstations"] if station["id"] == "grinder").update(_GRINDER)
        plant = plant_of(example, time_limit_s=_TIME_LIMIT)
        length = _ENDLESS_DAYS if days is None else days
        scenario = Scenario(plant, None, exact=False, seed=seed, days=length, start=f"{Scenario.START} 08:00")
        # The starter enquiries put the shop to work at once.
        starters = _examples.enquiry_rows(scenario.start.date() - timedelta(days=1))
        scenario.open_with([row | {"received": None, "reply_by": None} for row in starters if row["price"]])
        run_log, pace = RunLog(plant), _Pacer(speed or (24 if days else None))
        opens: datetime | None = scenario.start if days else scenario.start + _HEAD_START

        def watch(now: datetime, said: list[Record]) -> bool:
            nonlocal opens
            system.check()
            if opens and now < opens:
                return True
            if opens:
                opens = None
                print("The console is ready.\n", flush=True)
                if not no_browser and _has_screen():
                    webbrowser.open(system.web)
            run_log.hear(now, said)
            if now < scenario.end:
                pace.wait_for(now)
            return True

        get_ready()
        with (Path(folder) / "services.log").open("w") as log:
            log_to(log)
            with running(plant, Settings(Path(folder), port=port, clock="events"), stopping) as system:
                system.wait_until_ready(60)
                print(
                    f"A simulated shop is at work on generated enquiries. Ctrl-C stops it.\n{system.addresses()}\n",
                    flush=True,
                )
                if not days:
                    print(f"Its first {_HEAD_START.days} days run at full speed.", flush=True)
                result = scenario.over_mqtt(str(system.context.broker), watch)
        output.show(result, plans.run_report(plant, result, run_log.counts))


class _Pacer:
    """A brake that holds the simulated clock to a speed that a person can follow."""

    def __init__(self, hours_a_second: float | None) -> None:
        self._speed, self._longest = hours_a_second or _HOURS_A_SECOND, math.inf if hours_a_second else _LONGEST_WAIT_S
        self._last: tuple[datetime, float] | None = None

    def wait_for(self, now: datetime) -> None:
        """Sleeps until the simulated time is due on the wall clock."""
        if self._last:
            seconds = min((now - self._last[0]).total_seconds() / 3600 / self._speed, self._longest)
            time.sleep(max(0.0, self._last[1] + seconds - time.monotonic()))
        self._last = now, time.monotonic()


def _has_screen() -> bool:
    """Returns whether there is a screen. Without one, Python would start a text browser in the demo's terminal."""
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
