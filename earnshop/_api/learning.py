"""Histories and learned models for the commands: from a file, or from a plant's store."""

import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.estimation.history import FinishedWork
from earnshop_models.estimation.importing import imported
from earnshop_models.estimation.learning import Learning
from earnshop_models.estimation.models import Models
from earnshop_models.files.exports import read_reports

DATA = Path("earnshop-data")


def pairs(flag: str, form: str, texts: Sequence[str] | None) -> dict[str, str]:
    """Splits the values of a flag such as `--map FIELD=COLUMN`. `form` is shown to one who left out the `=`."""
    if odd := [text for text in texts or () if "=" not in text]:
        raise InputError(*(f"{flag}: {text!r} has no `=`; write {flag} {form}" for text in odd))
    return {left.strip(): right.strip() for left, _, right in (text.partition("=") for text in texts or ())}


def past_work(plant: Plant, history: Path | None) -> list[FinishedWork]:
    """Reads the finished work of `--history`, and prints notes on it to standard error."""
    if history is None:
        return []
    try:
        found = imported(read_reports(history, {}, plant.currency)[0], plant, names={})
    except InputError as error:
        hint = "--history takes only a mapping file; for --map FIELD=COLUMN or --rename, use `earnshop learn --plant`"
        raise InputError(
            *error.problems, *[hint] * any(re.search("--(map|rename)", problem) for problem in error.problems)
        ) from None
    for note in found.notes:
        print(note, file=sys.stderr)
    return found.rows


def models_for(plant: Plant, history: Path | None, redis: str | None, data: Path | None) -> Models:
    """Gets the learned models: from the history if one is named, else from the plant's store if there is one."""
    if not plant.control.learning:
        if history:
            raise InputError("--history: the plant has `control.learning: false`; change that, or leave the flag out")
        return Models()
    if history:
        return Learning(plant, past_work(plant, history)).models
    if redis is None and not ((data or DATA) / "store.lock").is_file():
        # The variable may be set for a `serve` that has not run yet. The flag can only be a slip.
        if data and data != Path(os.environ.get("EARNSHOP_DATA", "")):
            raise InputError(f"--data: {data} holds no plant's records; name the folder of `earnshop learn` or `serve`")
        return Models()
    from earnshop_services.runtime.access import opened_store

    with opened_store(plant, redis, data or DATA) as store:
        models = store.histories.models_for(plant)
    if known := [name for name, station in plant.stations.items() if models.of(station)]:
        print(
            f"Using what was learned about {', '.join(known)}, from {store.address if redis else data or DATA}.",
            file=sys.stderr,
        )
    return models
