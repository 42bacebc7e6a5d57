"""`earnshop serve` with no plant: the shop that was set up in its data folder, or else the set-up."""

import socket
import threading
from collections.abc import Mapping

from earnshop._api.inputs import plant_of
from earnshop._api.stored_plant import write_out
from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.domain.plant_data import data_of
from earnshop_models.files.writing import writing
from earnshop_services.console.routes.setup import STAND_IN
from earnshop_services.runtime.setting_up import set_up
from earnshop_services.runtime.wiring import Settings

PLANT_FILE = "plant.yaml"


def own_plant(
    settings: Settings, stopping: threading.Event, prefix: str | None, control: Mapping[str, object]
) -> tuple[Plant, socket.socket | None]:
    """Returns the data folder's plant, with the settings from flags. After a set-up it also returns the web port."""
    file, listener = settings.data / PLANT_FILE, None

    def save(plant: Plant) -> None:
        # Under another name until it is whole, lest a crash leave half a shop.
        draft = file.with_stem("plant-draft")
        with writing(file):
            file.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            draft.unlink(missing_ok=True)
            write_out(data_of(plant), draft)
            draft.replace(file)

    def announce(address: str) -> None:
        print(f"Earnshop has no shop in {settings.data} yet. Set it up in your browser:\n  {address}", flush=True)
        print("If you have a plant file, press Ctrl-C, and name it: earnshop serve PLANT", flush=True)

    if not file.exists():
        if settings.only and "console" not in settings.only:
            raise InputError(f"there is no {file}; name a plant, or set one up first with `earnshop serve`")
        # A faulty flag is told before the shop is typed in.
        plant_of(STAND_IN, prefix=prefix, **control)
        listener = set_up(settings, stopping, save, announce)
    print(f"The plant file is {file}. Other commands take it as their PLANT.", flush=True)
    return plant_of(file, prefix=prefix, **control), listener
