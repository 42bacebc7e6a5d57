"""Structured logs: one JSON object a line, in ASCII, so that no user's text can forge a line or steer a terminal."""

import json
import logging
import math
from datetime import UTC, datetime
from typing import TextIO

# Docker and journald split a long line, and its halves are no JSON.
_LONGEST = 1000


def _plain(value: object) -> object:
    if isinstance(value, str) and len(value) > _LONGEST:
        return f"{value[:_LONGEST]}... ({len(value):,} characters)"
    # JSON has no NaN.
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


class _JsonLines(logging.Formatter):
    """A formatter that writes each record as one line of JSON."""

    def format(self, record: logging.LogRecord) -> str:
        """Returns the record's time, level, service, event and fields."""
        line: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "service": record.name.removeprefix("earnshop."),
            "event": record.getMessage(),
        }
        for name, value in getattr(record, "fields", {}).items():
            line[f"{name}_" if name in line else name] = _plain(value)
        if record.exc_info:
            line["trace"] = self.formatException(record.exc_info)
        return json.dumps(line, default=str)


def log_to(stream: TextIO, level: str = "info") -> None:
    """Sends all of the process's logging to the stream, with other libraries' only from warnings up."""
    handler = logging.StreamHandler(stream)
    handler.setFormatter(_JsonLines())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging.getLogger("earnshop").setLevel(level.upper())


def log_stream() -> TextIO | None:
    """Returns where this process logs to, so that a child process can do the same."""
    own = (one for one in logging.getLogger().handlers if isinstance(one.formatter, _JsonLines))
    return next((one.stream for one in own if isinstance(one, logging.StreamHandler)), None)


def log_level() -> str:
    """Returns the level from which this process logs."""
    return str(logging.getLevelName(logging.getLogger("earnshop").getEffectiveLevel()))


class Log:
    """One service's logger. A line is an event, which is a fixed text, with named fields."""

    def __init__(self, service: str) -> None:
        self._logger = logging.getLogger(f"earnshop.{service}")

    def info(self, event: str, **fields: object) -> None:
        """Logs something that is as it should be."""
        self._logger.info(event, extra={"fields": fields})

    def warning(self, event: str, **fields: object) -> None:
        """Logs something that an operator may have to act on."""
        self._logger.warning(event, extra={"fields": fields})

    def exception(self, event: str, **fields: object) -> None:
        """Logs an error, with the trace of the exception that is being handled."""
        self._logger.exception(event, extra={"fields": fields})
