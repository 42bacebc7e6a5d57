"""Health and metrics, which every `earnshop serve` has on its web port."""

from collections.abc import Sequence
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.responses import JSONResponse, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from earnshop_services.runtime.children import ChildProcess
from earnshop_services.runtime.gauges import StoreGauges
from earnshop_services.runtime.groups import NAMES, ServiceGroup
from earnshop_services.runtime.metric_sums import Family, SummedMetrics, families_of
from earnshop_services.runtime.service import ServiceContext


def states_of(groups: Sequence[ServiceGroup | ChildProcess]) -> dict[str, str]:
    """Returns the state of each service, whichever process it is in."""
    found = {name: state for group in groups for name, state in group.states().items()}
    return {name: found[name] for name in NAMES if name in found}


def application(context: ServiceContext, own: ServiceGroup, children: Sequence[ChildProcess]) -> FastAPI:
    """Makes the web application with its health and metrics routes. A console adds its own routes to it."""
    app = FastAPI(
        title="Earnshop",
        version=version("earnshop"),
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    groups: list[ServiceGroup | ChildProcess] = [own, *children]
    context.metrics.registry.register(StoreGauges(context.store))

    def all_metrics() -> list[Family]:
        return families_of(context.metrics.registry) + [one for child in children for one in child.metrics()]

    def states(healthy: bool) -> JSONResponse:
        return JSONResponse({"services": states_of(groups)}, 200 if healthy else 503)

    # These two take no worker thread, so they answer however many requests wait for the planner.
    @app.get("/healthz", tags=["health"])
    async def health() -> JSONResponse:
        """Answers 200 while every service is alive, whether or not it reaches its servers."""
        return states(all(group.is_alive() for group in groups))

    @app.get("/readyz", tags=["health"])
    async def readiness() -> JSONResponse:
        """Answers 200 while every service is at work, and 503 otherwise."""
        return states(all(state == "ready" for state in states_of(groups).values()))

    @app.get("/metrics", tags=["health"], response_class=Response)
    def metrics() -> Response:
        """Returns the services' metrics in Prometheus's text format."""
        return Response(generate_latest(SummedMetrics(all_metrics)), media_type=CONTENT_TYPE_LATEST)

    return app
