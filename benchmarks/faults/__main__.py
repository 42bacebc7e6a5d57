"""Drives the virtual shop over Mosquitto and Redis, one process a service, and strikes it with faults.

usage: python -m benchmarks.faults [--faults N] [--seed N] [--gap N] [--keep DIR]

The seed settles the market, the floor and the order of the faults. Just where each one lands is up to the machine.
It exits with 1 where a promise is broken.
"""

import argparse
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path

from benchmarks.faults import checks
from benchmarks.faults.injector import Injector
from benchmarks.rig import rig
from earnshop import _examples
from earnshop._api.inputs import plant_of
from earnshop_models.domain.fields import Record
from earnshop_models.domain.plant import Plant
from earnshop_models.protocol.messages import DispatchList
from earnshop_simulation.shop import market
from earnshop_simulation.shop.running import Run
from earnshop_simulation.shop.truth import Truth

START = datetime.fromisoformat("2027-01-04T08:00+01:00")


def busy_plant() -> Plant:
    """Returns the example plant with more enquiries and breakdowns, and with whole plans in its lists."""
    plant = plant_of(_examples.PLANT, time_limit_s=0.02, dispatch_length=1000)
    return plant.but(simulation=plant.simulation.but(enquiries_per_day=8, reply_hours=4, hours_between_failures=60))


def run_shop(plant: Plant, injector: Injector, faults: int, seed: int, gap: int) -> tuple[list[str], datetime]:
    """Runs the shop until all faults have struck.

    Returns what was wrong with the published plans, and the plant's time at the end.
    """
    truth, plans, mes = Truth(plant.simulation, seed, exact=False), checks.PlanChecker(plant), injector.mes
    run = Run(plant, truth, market.enquiries(plant, truth, START, 36600), START, mes)
    wrong, last = list[str](), START

    def watch(now: datetime, said: list[Record]) -> bool:
        nonlocal last
        last, lists = now, [data for data in said if isinstance(data, DispatchList)]
        found = [fault for listed in lists for fault in plans.list_faults(listed)]
        if lists:
            found += plans.faults(mes.lists, {name: run.accounts.enquiries[name] for name in run.accounts.open})
        wrong.extend(f"at {now}: {fault}" for fault in found)
        return not injecting.done()

    with ThreadPoolExecutor(1) as pool:
        injecting = pool.submit(injector.inject, faults, gap)
        try:
            run.finish(watch)
        finally:
            injector.abandoned.set()
        injecting.result()
    return wrong, last


def main() -> int:
    """Runs the harness, prints which promises held, and returns the exit code."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--gap", type=int, default=12, help="most exchanges with the shop between two faults")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="a new folder in which logs and data stay")
    options, plant, began = parser.parse_args(), busy_plant(), time.monotonic()
    with rig(plant, options.keep) as servers:
        injector = Injector(servers, plant, options.seed)
        for service in injector.services:
            service.wait_for("ready", "standby")
        wrong_plans, end = run_shop(plant, injector, options.faults, options.seed, options.gap)
        mes, store = injector.mes, injector.store()
        crashes = [
            f"{service.name} logged {line[:2000]}"
            for service in injector.services
            for line in service.log.read_text().splitlines()
            if '"level": "error"' in line or line.startswith("Traceback")
        ]
        broken = {
            "no acknowledged event is lost": list(checks.nothing_is_lost(mes, store)),
            "no event counts twice": list(checks.nothing_counts_twice(mes, store, plant)),
            "no enquiry has two final decisions": list(checks.decisions_are_final(mes)),
            "every published plan is valid": wrong_plans,
            "no service fails on an error of its own": crashes,
        }
        files = sum(len(stream.file_names()) for stream in store.archived_streams)
    print(f"{injector.done.total()} faults of {len(injector.done)} kinds in {time.monotonic() - began:.0f} s")
    print(f"{(end - START).days} days of the shop, {len(mes.acknowledged)} events acknowledged, ", end="")
    print(f"{len(mes.heard)} messages heard, {files} files archived")
    if injector.takeovers:
        print(f"{len(injector.takeovers)} takeovers by the standby, the slowest in {max(injector.takeovers):.1f} s")
    for promise, faults in broken.items():
        print(f"{'BROKEN' if faults else 'held':7}{promise}", *faults[:10], sep="\n         ")
    return int(any(broken.values()))


if __name__ == "__main__":
    sys.exit(main())
