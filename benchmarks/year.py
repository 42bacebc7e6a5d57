"""Memory over a year of the example plant, with the virtual shop as its MES on Mosquitto and Redis.

usage: python -m benchmarks.year [--days N] [--seed N]

Nothing is made smaller for the run but the time limit of a search.
"""

import argparse
from datetime import datetime, timedelta

from benchmarks.rig import LOOPBACK, rig
from earnshop import _examples
from earnshop._api.inputs import plant_of
from earnshop._api.simulation import Scenario
from earnshop_models.domain.fields import Record
from earnshop_services.store.archive import everything
from earnshop_services.store.store import Store

_PARTS = {"journal": "streams", "sent": "streams", "decisions": "streams", "seen": "repeats", "book": "book"}
_PARTS |= {"history": "history", "station-models": "models"}
_COLUMNS = (*dict.fromkeys(_PARTS.values()), "other")


def megabytes_by_part(store: Store) -> dict[str, float]:
    sizes = dict.fromkeys(_COLUMNS, 0.0)
    for key in store.redis.scan_iter(f"{store.key()}:*"):
        sizes[_PARTS.get(key.split(":")[2], "other")] += (store.redis.memory_usage(key, samples=0) or 0) / 2**20
    return sizes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--seed", type=int, default=1)
    options, plant = parser.parse_args(), plant_of(_examples.PLANT, time_limit_s=0.01)
    scenario = Scenario(plant, None, exact=False, seed=options.seed, days=options.days, start=None)
    days = [round(options.days * twelfth / 12) for twelfth in range(1, 13)]
    with rig(plant) as servers:
        broker, server = servers.broker(), servers.store()
        store = Store(f"redis://{LOOPBACK}:{server.port}", plant, servers.data)
        names = "gateway", "estimator", "learner", "planner"
        services = [servers.service(name, broker.port, server.port, "events") for name in names]
        for service in services:
            service.wait_for("ready")

        def watch(now: datetime, _: list[Record]) -> bool:
            if now >= scenario.start + timedelta(days=days[0]):
                parts = megabytes_by_part(store)
                files = sum(path.stat().st_size for path in servers.data.rglob("*.gz")) / 2**20
                stored = "".join(f"{size:9.2f}" for size in (*parts.values(), sum(parts.values()), files))
                print(f"{days.pop(0):4}{stored}", *(f"{one.megabytes():9.0f}" for one in services), flush=True)
            return bool(days)

        print("MB of the store's keys, of the archive's files, and resident in each service")
        print(" day" + "".join(f"{name:>9}" for name in (*_COLUMNS, "store", "archive")), *(f"{n:>9}" for n in names))
        result = scenario.over_mqtt(f"mqtt://{LOOPBACK}:{broker.port}", watch)
        events, records = (sum(1 for _ in everything(store, stream)) for stream in ("journal", "decisions"))
    print(
        f"{events:,} events and {records:,} decision records can be read; {len(result.decisions):,} enquiries decided"
    )


if __name__ == "__main__":
    main()
