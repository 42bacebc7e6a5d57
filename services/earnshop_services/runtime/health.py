"""Health and metrics, which every process serves."""

from collections.abc import Sequence
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.responses import JSONResponse, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from earnshop_services.runtime.service import Service, ServiceContext


def application(context: ServiceContext, services: Sequence[Service]) -> FastAPI:
    """Makes the web application with its health and metrics routes. A console adds its own routes to it."""
    app = FastAPI(
        title="Earnshop",
        version=version("earnshop"),
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )

    def states(healthy: bool) -> JSONResponse:
        return JSONResponse({"services": {s.name: s.state for s in services}}, 200 if healthy else 503)

    # These two take no worker thread, so they answer however many requests wait for the planner.
    @app.get("/healthz", tags=["health"])
    async def health() -> JSONResponse:
        """Answers 200 while every service of this process is alive, whether or not it reaches its servers."""
        return states(all(service.thread.is_alive() for service in services))

    @app.get("/readyz", tags=["health"])
    async def readiness() -> JSONResponse:
        """Answers 200 while every service of this process is at work, and 503 otherwise."""
        return states(all(service.state == "ready" for service in services))

    @app.get("/metrics", tags=["health"], response_class=Response)
    def metrics() -> Response:
        """Returns this process's metrics in Prometheus's text format."""
        return Response(generate_latest(context.metrics.registry), media_type=CONTENT_TYPE_LATEST)

    return app
