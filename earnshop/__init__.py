"""Earnshop decides which orders a job shop takes, and plans them.

The names in `__all__` are the whole public API.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from earnshop._api import InputError, Result, check, init, plan, simulate

__all__ = ["InputError", "Result", "check", "init", "plan", "simulate"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `earnshop --help` is instant.
    if name not in __all__:
        raise AttributeError(f"module 'earnshop' has no attribute {name!r}")
    from earnshop import _api

    return getattr(_api, name)


def __dir__() -> list[str]:
    return __all__
