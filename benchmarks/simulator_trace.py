"""Replays a trace of another simulator through `earnshop simulate --exact --dispatch shortest`.

usage: python -m benchmarks.simulator_trace TRACE.csv

The trace has the columns job, release, completion and route, which is pairs of machine and minutes.
"""

import csv
import json
import subprocess
import sys
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import mean
from typing import Any

START, MINUTE = datetime(2027, 1, 4, tzinfo=UTC), timedelta(minutes=1)


def enquiry_of(row: dict[str, str]) -> dict[str, Any]:
    route = row["route"].split()
    operations = [
        {"id": str(k), "options": [{"workstation": machine, "setup_min": float(minutes)}]}
        for k, (machine, minutes) in enumerate(zip(route[::2], route[1::2], strict=True))
    ]
    jobs = [{"id": "job", "routings": [{"id": "route", "operations": operations}]}]
    received = (START + float(row["release"]) * MINUTE).isoformat()
    return {"id": row["job"], "quantity": 1, "price": 1, "received": received, "jobs": jobs}


def main(trace: Path) -> int:
    with trace.open() as file:
        rows = list(csv.DictReader(file))
    machines = sorted({machine for row in rows for machine in row["route"].split()[::2]})
    with tempfile.TemporaryDirectory() as folder:
        plant, enquiries = Path(folder, "plant.json"), Path(folder, "enquiries.json")
        stations = [{"id": machine, "asset": 1, "cost_per_hour": 0} for machine in machines]
        plant.write_text(json.dumps({"id": "trace", "workstations": stations}))
        enquiries.write_text(json.dumps(list(map(enquiry_of, rows))))
        flags = ["--enquiries", str(enquiries), "--exact", "--dispatch", "shortest", "--json"]
        printed = subprocess.check_output([sys.executable, "-m", "earnshop", "simulate", str(plant), *flags])
    ends = {
        row["order"]: (datetime.fromisoformat(row["end"]) - START) / MINUTE for row in json.loads(printed)["operations"]
    }
    timed = [row for row in rows if row["completion"]]
    errors = [abs(ends[row["job"]] - float(row["completion"])) for row in timed]
    same = sum(error < 1e-6 for error in errors)
    print(f"{same} of {len(timed)} completion times agree; the largest difference is {max(errors):.1e} minutes")
    print(f"mean flow time {mean(ends[row['job']] - float(row['release']) for row in timed):.4f}")
    return same != len(timed)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
