"""`earnshop serve`."""

import os
import signal
import sys
import threading
import time
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from earnshop._cli.options import Confidence, PolicyName, Port, Prefix, TimeLimit

if TYPE_CHECKING:
    from earnshop_services.runtime.wiring import RunningSystem


class ServiceName(StrEnum):
    """The services that `--only` can name."""

    gateway = "gateway"
    estimator = "estimator"
    learner = "learner"
    planner = "planner"
    console = "console"


def stop_on_signals() -> threading.Event:
    """Makes SIGTERM act like Ctrl-C, and returns the event that both set.

    Only the first signal interrupts, so that a second cannot cut the clean-up short.
    """
    stopping, interrupted, report = threading.Event(), threading.Event(), sys.unraisablehook

    def stop(*_: object) -> None:
        if not interrupted.is_set():
            stopping.set()
            interrupted.set()
            raise KeyboardInterrupt

    def signal_again(hook_is_left: threading.Event) -> None:
        # The interrupt would be swallowed in the hook too, and a busy machine can keep the main thread there.
        hook_is_left.wait()
        time.sleep(0.05)
        interrupted.clear()
        os.kill(os.getpid(), signal.SIGTERM)

    def interrupt_again(lost: "sys.UnraisableHookArgs") -> None:
        # An interrupt in a destructor or in a callback from C, such as the compiler's, is swallowed there.
        if lost.exc_type is KeyboardInterrupt:
            threading.Thread(target=signal_again, args=(left := threading.Event(),), daemon=True).start()
            left.set()
        else:
            report(lost)

    sys.unraisablehook = interrupt_again
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    return stopping


def wait_for_the_engine(system: "RunningSystem") -> None:
    """Waits until the services have started, and says so if the engine has to be compiled for that."""
    system.wait_until(lambda: system.is_compiling or not system.is_starting)
    if system.is_compiling:
        print("Compiling the planning engine. This happens once, and takes up to a minute.")
        print("The console is open meanwhile. Events are kept, and answered afterwards.", flush=True)
        system.wait_until(lambda: not system.is_starting)
        print("The planning engine is ready.", flush=True)


def serve(
    plant: Annotated[
        Path | None,
        typer.Argument(
            metavar="PLANT",
            help="YAML, JSON, a workbook, or a folder of CSV tables. Without it, set a shop up in the browser.",
            show_default=False,
        ),
    ] = None,
    mqtt: Annotated[
        str | None, typer.Option(envvar="EARNSHOP_MQTT", metavar="URL", help="Default: an embedded broker.")
    ] = None,
    redis: Annotated[
        str | None, typer.Option(envvar="EARNSHOP_REDIS", metavar="URL", help="Default: an embedded store.")
    ] = None,
    data: Annotated[
        Path, typer.Option(envvar="EARNSHOP_DATA", metavar="DIR", help="Where the embedded servers keep their files.")
    ] = Path("earnshop-data"),
    host: Annotated[
        str,
        typer.Option(
            envvar="EARNSHOP_HOST", metavar="ADDRESS", help="Web address. Off loopback the console needs passwords."
        ),
    ] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None,
        typer.Option(
            envvar="EARNSHOP_ALLOWED_HOSTS", metavar="NAME", help="A name that the console answers to. May be repeated."
        ),
    ] = None,
    port: Port = None,
    mqtt_host: Annotated[
        str | None,
        typer.Option(
            envvar="EARNSHOP_MQTT_HOST",
            metavar="ADDRESS",
            help="Address of the embedded broker. Off loopback, set EARNSHOP_MQTT_MES_PASSWORD for the user `mes`.",
        ),
    ] = None,
    mqtt_port: Annotated[
        int | None,
        typer.Option(
            envvar="EARNSHOP_MQTT_PORT",
            min=0,
            max=65535,
            metavar="P",
            help="Port of the embedded broker. Default: 1883 or, if busy, any.",
        ),
    ] = None,
    only: Annotated[
        list[ServiceName] | None,
        typer.Option(envvar="EARNSHOP_ONLY", help="Run just this service. If repeated, they share one process."),
    ] = None,
    clock: Annotated[
        Literal["wall", "events"],
        typer.Option(envvar="EARNSHOP_CLOCK", help="With `events`, their times move the clock."),
    ] = "wall",
    policy: PolicyName = None,
    mode: Annotated[
        Literal["auto", "manual"] | None,
        typer.Option(envvar="EARNSHOP_MODE", help="With `manual`, a manager decides. Default: the plant's."),
    ] = None,
    confidence: Confidence = None,
    time_limit: TimeLimit = None,
    prefix: Prefix = None,
) -> None:
    """Run the services until Ctrl-C or SIGTERM."""
    with suppress(KeyboardInterrupt):
        stopping = stop_on_signals()
        from earnshop._api.inputs import plant_of

        control = {"policy": policy, "mode": mode, "confidence": confidence, "time_limit_s": time_limit}
        shop = plant_of(plant, prefix=prefix, **control) if plant else None
        from earnshop_services.console.roles import given_passwords
        from earnshop_services.runtime.embedded.mes_listener import mes_listener
        from earnshop_services.runtime.logs import log_to
        from earnshop_services.runtime.wiring import Settings, running

        log_to(sys.stderr)
        passwords = given_passwords() if ServiceName.console in (only or ServiceName) else {}
        settings = Settings(
            data=data,
            mqtt=mqtt,
            redis=redis,
            port=port,
            mqtt_port=mqtt_port,
            mes=mes_listener(mqtt_host, embedded=not mqtt),
            only=only or (),
            clock=clock,
            host=host,
            allowed_hosts=allow_host or (),
            passwords=passwords,
            flags=[name for name, value in (control | {"topic_prefix": prefix or None}).items() if value is not None],
        )
        listener = None
        if shop is None:
            from earnshop._api.setting_up import own_plant

            shop, listener = own_plant(settings, stopping, prefix, control)
        with running(shop, settings, stopping, listener) as system:
            system.wait_until_ready(3)
            print(f"Earnshop serves {shop.id}. Ctrl-C stops it.\n{system.addresses()}", flush=True)
            for remark in system.remarks:
                print(f"note: {remark}", flush=True)
            wait_for_the_engine(system)
            system.wait()
