"""The learner: keeps each workstation's history, publishes the models that follow from it, and fills the archive."""

from earnshop_models.estimation.history import FinishedWork
from earnshop_models.estimation.learning import shows_new_cycle
from earnshop_models.estimation.models import Models, StationModel
from earnshop_models.estimation.parameters import CYCLE_SEARCH_ROWS
from earnshop_models.estimation.training import is_due, retrained
from earnshop_services.learner.archiver import Archiver
from earnshop_services.runtime.service import Service, ServiceContext
from earnshop_services.store.models import outdated


class Learner(Service):
    """The service that learns operation times from finished work. Several may run, and each row still counts once."""

    name = "learner"

    def __init__(self, context: ServiceContext) -> None:
        super().__init__(context)
        self._archiver = Archiver(context, self.log)
        self._looked_at: dict[str, int] = {}

    def work(self) -> None:
        """Archives old entries, files finished work, and trains the workstations that are due, until it is stopped."""
        # First, since nothing else can be written to a store that is full.
        self._archiver.archive_if_due()
        histories, trained_for = self.store.histories, None
        self.metrics.model_version.set(self.store.models.latest().version)
        self.set_state("ready")
        while not self.stopping:
            if self.follow_plant() is not trained_for:
                trained_for = self.plant
                for name in outdated(self.store.models.latest(), self.plant):
                    self._train(name, afresh=True)
            self._archiver.archive_if_due()
            self.metrics.learned.inc(histories.file_finished_work())
            for name in histories.corrected():
                if name in self.plant.stations and not self.stopping:
                    self._train(name, afresh=True)
            for name, arrived in histories.unlearned().items():
                if name in self.plant.stations and self._is_due(name, arrived) and not self.stopping:
                    self._train(name)

    def _is_due(self, name: str, arrived: int) -> bool:
        """Whether enough rows have arrived, or the latest shows a new cycle. Each arrival is looked at once."""
        if is_due(self.store.histories.length(name), arrived):
            return True
        if not arrived or self._looked_at.get(name) == arrived:
            return False
        self._looked_at[name] = arrived
        latest = self.store.histories.tails({name: CYCLE_SEARCH_ROWS})[name].rows
        return bool(latest) and shows_new_cycle(self.plant, self.store.models.latest(), latest)

    def _train(self, name: str, *, afresh: bool = False) -> None:
        def train(models: Models, history: list[FinishedWork]) -> StationModel | None:
            try:
                return retrained(self.plant, models, name, history, afresh=afresh)
            except Exception:
                # The old model stays, and the other workstations go on learning.
                self.log.exception("training failed", workstation=name)
                return None

        self._looked_at.pop(name, None)
        if model := self.store.histories.retrain(name, train, afresh=afresh):
            self.metrics.model_version.set(self.store.models.latest().version)
            techniques = {target: regression.technique for target, regression in model.regressions.items()}
            self.log.info("new model", workstation=name, version=model.version, techniques=techniques)
