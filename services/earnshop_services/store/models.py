"""The learned model of each workstation, as the store holds it."""

import json

from earnshop_models.domain.faults import InputError
from earnshop_models.domain.plant import Plant
from earnshop_models.estimation.models import FORMAT, Models, StationModel
from earnshop_services.store import keys
from earnshop_services.store.connection import Connection


class StoredModels:
    """The part of the store that reads the learned models. `Histories` writes them, with the rows they come from."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._cached: tuple[str | None, Models] = None, Models()

    def latest(self) -> Models:
        """Returns the latest models. They are large, so only those with a new version are fetched."""
        connection = self._connection
        reads = connection.reads().get(connection.key(keys.RESTORED)).hgetall(connection.key(keys.MODEL_VERSIONS))
        restored, versions = connection.read_together(reads)
        # After a restore, a version's number may stand for another model.
        since, models = self._cached
        models = models if since == restored else Models()
        for name, version in versions.items():
            if name not in models.stations or models.stations[name].version != int(version):
                models = models.with_station(name, self._fetch(name))
        self._cached = restored, models
        return models

    def version_sum(self) -> int:
        """Returns a number that rises with each new model, without fetching any."""
        with self._connection.client() as client:
            return sum(map(int, client.hvals(self._connection.key(keys.MODEL_VERSIONS))))

    def _fetch(self, workstation: str) -> StationModel:
        with self._connection.client() as client:
            data = json.loads(client.hget(self._connection.key(keys.STATION_MODELS), workstation))
        if data["format"] != FORMAT:
            text = f"holds models in format {data['format']}; this Earnshop reads {FORMAT}, so upgrade it"
            raise InputError(f"{self._connection.address} {text}")
        return StationModel.model_validate(data)


def outdated(models: Models, plant: Plant) -> list[str]:
    """Returns the workstations whose description in the plant file has changed since their models were trained."""
    known = ((name, models.stations[name]) for name in plant.stations if name in models.stations)
    return [name for name, model in known if model.fingerprint != plant.stations[name].fingerprint]
