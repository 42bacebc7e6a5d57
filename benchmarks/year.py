"""Memory over a year of the example plant, with the virtual shop as its MES on Mosquitto and Redis.

usage: python -m benchmarks.year [--days N] [--seed N]

Nothing is made smaller for the run but the time limit of a search.
"""

import argparse
from datetime import datetime, timedelta
from typing import Any

from benchmarks.rig import LOOPBACK, raw_client, rig
from earnshop import _examples
from earnshop._api.inputs import plant_of
from earnshop._api.simulation import Scenario
from earnshop_models.domain.fields import Record
from earnshop_services.store import keys
from earnshop_services.store.store import Store

_PARTS = {
    keys.JOURNAL.name: "streams",
    keys.SENT.name: "streams",
    keys.DECISIONS.name: "streams",
    keys.SEEN.name: "repeats",
    keys.FINGERPRINTS.name: "repeats",
    keys.BOOK.name: "book",
    keys.HISTORY.name: "history",
    keys.STATION_MODELS.name: "models",
}
_COLUMNS = (*dict.fromkeys(_PARTS.values()), "other")


def megabytes_by_part(store: Store, raw: Any) -> dict[str, float]:
    """Returns the memory that the plant's keys take, by column of the table."""
    sizes = dict.fromkeys(_COLUMNS, 0.0)
    for key in raw.scan_iter(f"{store.namespace}:*"):
        sizes[_PARTS.get(key.split(":")[2], "other")] += (raw.memory_usage(key, samples=0) or 0) / 2**20
    return sizes


def main() -> None:
    """Runs the year, and prints a row of the table for each twelfth of it."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--seed", type=int, default=1)
    options, plant = parser.parse_args(), plant_of(_examples.PLANT, time_limit_s=0.01)
    scenario = Scenario(plant, None, exact=False, seed=options.seed, days=options.days, start=None)
    days = [round(options.days * twelfth / 12) for twelfth in range(1, 13)]
    with rig(plant) as servers:
        broker, server = servers.broker(), servers.store()
        store = Store(f"redis://{LOOPBACK}:{server.port}", plant, servers.data)
        raw = raw_client(server)
        names = "gateway", "estimator", "learner", "planner"
        services = [servers.service(name, broker.port, server.port, "events") for name in names]
        for service in services:
            service.wait_for("ready")

        def watch(now: datetime, _: list[Record]) -> bool:
            if now >= scenario.start + timedelta(days=days[0]):
                parts = megabytes_by_part(store, raw)
                files = sum(path.stat().st_size for path in servers.data.rglob("*.gz")) / 2**20
                stored = "".join(f"{size:9.2f}" for size in (*parts.values(), sum(parts.values()), files))
                print(f"{days.pop(0):4}{stored}", *(f"{one.megabytes():9.0f}" for one in services), flush=True)
            return bool(days)

        print("MB of the store's keys, of the archive's files, and resident in each service")
        print(" day" + "".join(f"{name:>9}" for name in (*_COLUMNS, "store", "archive")), *(f"{n:>9}" for n in names))
        result = scenario.over_mqtt(f"mqtt://{LOOPBACK}:{broker.port}", watch)
        events, records = (sum(1 for _ in stream.oldest_first()) for stream in (store.journal, store.decisions))
    print(
        f"{events:,} events and {records:,} decision records can be read; {len(result.decisions):,} enquiries decided"
    )


if __name__ == "__main__":
    main()
