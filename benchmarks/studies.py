"""Times the planning studies through the installed command: python -m benchmarks.studies [STUDY...]"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from earnshop._studies.catalogue import FLEXIBILITY
from earnshop_models.studies.costing.generator import generate
from earnshop_models.studies.files import write_study
from earnshop_models.studies.machines.generator import PAPER_SCENARIOS

# Workcentres, and their capacity as a share of the hours on offer.
SHOPS = ((8, 0.4), (20, 0.6), (20, 0.4), (20, 0.2))
# The uniform rows of Table 4 in Alexopoulos and others (2010), in the example's order: systems A and B by turns.
PRINTED_EDCF = (9888399, 11290760, 9660931, 11092476, 8308482, 10227861, 8202413, 10122060, 8184877, 10098834)
PRINTED_DEVDCF = (550220, 495685, 579951, 482558, 277364, 269478, 245207, 227394, 156016, 129334)


def study(*arguments: object) -> tuple[dict[str, Any], float]:
    command, start = [sys.executable, "-m", "earnshop", "study", *map(str, arguments), "--json"], time.monotonic()
    output = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    return json.loads(output), time.monotonic() - start


def _outcome(result: dict[str, Any], seconds: float) -> str:
    gap = "" if result["gap"] is None else f", gap {result['gap']:.2%}"
    return f"{result['status']}{gap}, {seconds:.1f} s"


def costing(seed: int) -> None:
    for workcentres, room in SHOPS:
        for draw in (seed, seed + 1):
            with tempfile.TemporaryDirectory() as folder:
                write_study(
                    file := Path(folder, "study.json"), generate(50, 6, draw, workcentres=workcentres, room=room)
                )
                print(
                    f"costing, {workcentres} workcentres, room {room}, seed {draw}: {_outcome(*study('costing', file))}"
                )


def machines(seed: int) -> None:
    for number, one in enumerate(PAPER_SCENARIOS):
        size = f"{one.products}x{one.processes}x{one.machines}"
        flags = ("--generate", size, "--cv", one.cv, "--imbalance", one.imbalance, "--seed", seed + number)
        print(f"machines {size}, cv {one.cv}, imbalance {one.imbalance}: {_outcome(*study('machines', *flags))}")


def flexibility(seed: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        example = FLEXIBILITY.read(None)
        write_study(file := Path(folder, "study.json"), example.but(profiles=example.profiles[:1]))
        _, seconds = study("flexibility", file, "--draws", 100_000, "--seed", seed)
    print(f"flexibility, 100,000 scenarios for both systems: {seconds:.1f} s")
    result, seconds = study("flexibility", "--example", "--draws", 100_000, "--seed", seed)
    rows = result["results"]
    print(f"flexibility, 100,000 scenarios for each of {len(rows)} pairs of system and profile: {seconds:.1f} s")
    for row, edcf, devdcf in zip(rows, PRINTED_EDCF, PRINTED_DEVDCF, strict=False):
        print(
            f"  {row['profile']} {row['system']}: EDCF {row['edcf'] / edcf - 1:+.2%} and DEVDCF "
            f"{row['devdcf'] / devdcf - 1:+.1%} from the paper's, NDEVDCF {row['ndevdcf']:.2%}"
        )


def main() -> None:
    runs = {run.__name__: run for run in (flexibility, costing, machines)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"any of {', '.join(runs)}; default: all")
    parser.add_argument("--seed", type=int, default=100)
    arguments = parser.parse_args()
    if unknown := set(arguments.studies) - runs.keys():
        parser.error(f"no benchmark for {', '.join(unknown)}")
    for name in arguments.studies or runs:
        runs[name](arguments.seed)


if __name__ == "__main__":
    main()
