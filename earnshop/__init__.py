"""Earnshop decides which orders a job shop takes, and plans them.

The names in `__all__` are the whole public API.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from earnshop._api.functions import (
        Answer,
        Comparison,
        ImportResult,
        InputError,
        InputWarning,
        Result,
        check,
        compare,
        import_orders,
        init,
        plan,
        simulate,
        what_if,
    )
    from earnshop._studies.api import (
        study_costing,
        study_flexibility,
        study_investment,
        study_layout,
        study_machines,
        study_template,
    )

__all__ = ["Answer", "Comparison", "InputError", "Result", "check", "compare", "init", "plan", "simulate", "what_if"]
__all__ += ["ImportResult", "import_orders"]
__all__ += [
    "InputWarning",
    "study_costing",
    "study_flexibility",
    "study_investment",
    "study_layout",
    "study_machines",
    "study_template",
]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `earnshop --help` is instant.
    if name not in __all__:
        raise AttributeError(f"module 'earnshop' has no attribute {name!r}")
    if name.startswith("study_"):
        from earnshop._studies import api

        return getattr(api, name)
    from earnshop._api import functions

    return getattr(functions, name)


def __dir__() -> list[str]:
    return __all__
