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
from earnshop._cli.serve import stop_on_signals, wait_for_the_engine

_ENDLESS_DAYS = 3650
# Earnshop needs some weeks of enquiries to know what an hour is worth.
_HEAD_START = timedelta(days=14)
# Slow enough for a person to act, and with no long wait through a night or a weekend.
_HOURS_A_SECOND, _LONGEST_WAIT_S = 0.1, 3.0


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
        from earnshop._examples.demo_shop import FirstComeTwin, demo_plant, demo_scenario
        from earnshop._reports import output, plans
        from earnshop._reports.progress import RunLog
        from earnshop_models.control.book.figures import figures
        from earnshop_models.domain.fields import Record
        from earnshop_models.engine.warmup import warm_up
        from earnshop_services.console.service import Baseline, Console
        from earnshop_services.runtime.logs import log_to
        from earnshop_services.runtime.wiring import Settings, running

        # The embedded servers have no password and no TLS.
        for name in [name for name in os.environ if name.startswith(("EARNSHOP_MQTT_", "EARNSHOP_REDIS_"))]:
            del os.environ[name]
        plant, length = demo_plant(), _ENDLESS_DAYS if days is None else days
        scenario = demo_scenario(plant, seed, length)
        run_log, pace = RunLog(plant), _Pacer(speed or (24 if days else None))
        opens: datetime | None = scenario.start if days else scenario.start + _HEAD_START
        compared_days, wants_browser = 0, not no_browser and _has_screen()

        def open_browser() -> None:
            nonlocal wants_browser
            if wants_browser:
                wants_browser = False
                webbrowser.open(system.web)

        def compare(now: datetime) -> None:
            console = next(service for service in system.services if isinstance(service, Console))
            own, other = figures(plant, console.snapshot().book), twin.figures_at(now)
            console.baseline = Baseline(time=now, own=own, first_come=other)
            if compared_days % 7 == 0:
                print(
                    f"Margin earned in {compared_days} days: {beside(own.margin_earned, other.margin_earned)}",
                    flush=True,
                )

        def beside(own: float, other: float) -> str:
            return f"{plant.money(own)}. A twin that takes enquiries as they come has {plant.money(other)}."

        def watch(now: datetime, said: list[Record]) -> bool:
            nonlocal opens, compared_days
            system.check()
            if (now - scenario.start).days > compared_days:
                compared_days = (now - scenario.start).days
                compare(now)
                if compared_days == 1:
                    open_browser()
            if opens and now < opens:
                return True
            if opens:
                opens = None
                print("The console is ready.\n", flush=True)
            run_log.hear(now, said)
            if now < scenario.end:
                pace.wait_for(now)
            return True

        with (Path(folder) / "services.log").open("w") as log:
            log_to(log)
            with running(plant, Settings(Path(folder), port=port, clock="events"), stopping) as system:
                system.wait_until_ready(3)
                print(
                    f"A simulated shop is at work on generated enquiries. Ctrl-C stops it.\n{system.addresses()}\n",
                    flush=True,
                )
                if system.is_compiling:
                    open_browser()
                wait_for_the_engine(system)
                warm_up()
                twin = FirstComeTwin(plant, seed, length)
                system.wait_until_ready(60)
                if not days:
                    print(
                        f"Its first {_HEAD_START.days} days run at full speed, and can be watched in the console.",
                        flush=True,
                    )
                result = scenario.over_mqtt(str(system.context.broker), watch)
        output.show(result, plans.run_report(plant, result, run_log.counts))
        print(f"Margin earned: {beside(result.totals.margin, twin.finish().totals.margin)}")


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
