"""Health, metrics and a read-only status page."""

from collections.abc import Sequence
from importlib.metadata import version

import jinja2
import redis
from fastapi import FastAPI
from fastapi.responses import HTMLResponse, JSONResponse, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from earnshop_models.control.book import Book
from earnshop_models.planning.problem import finish_of
from earnshop_models.shop.times import at_minute, say_time
from earnshop_services.service import Context, Service


def application(context: Context, services: Sequence[Service]) -> FastAPI:
    app = FastAPI(title="Earnshop", version=version("earnshop"), docs_url=None, redoc_url=None)
    templates = jinja2.Environment(loader=jinja2.PackageLoader("earnshop_services"), autoescape=True)

    def states(healthy: bool) -> JSONResponse:
        return JSONResponse({"services": {s.name: s.state for s in services}}, 200 if healthy else 503)

    @app.get("/healthz")
    def health() -> JSONResponse:
        """200 while every service of this process is alive, whether or not it reaches its servers."""
        return states(all(service.thread.is_alive() for service in services))

    @app.get("/readyz")
    def readiness() -> JSONResponse:
        """200 while every service of this process is at work."""
        return states(all(service.state == "ready" for service in services))

    @app.get("/metrics")
    def metrics() -> Response:
        """In Prometheus's text format."""
        return Response(generate_latest(context.metrics.registry), media_type=CONTENT_TYPE_LATEST)

    @app.get("/", include_in_schema=False)
    def status() -> HTMLResponse:
        try:
            book = Book(context.store.book()[0])
        except redis.RedisError:
            book = None
        page = templates.get_template("status.html").render(
            plant=context.plant,
            book=book,
            services=services,
            broker=context.broker,
            prefix=context.store.topic("in", ""),
            when=say_time,
            finish=lambda slots: at_minute(finish_of(slots), context.plant.zone),
        )
        return HTMLResponse(page)

    return app
