"""What a workstation declares about its work: features, settings, formulas and measurements."""

import math
import zlib
from collections.abc import Iterator, Mapping
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import product
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from earnshop_models.domain import limits
from earnshop_models.domain.faults import Fault, repeated, unknown
from earnshop_models.domain.fields import Features, Id, Minutes, Money, OneOrMore, Quantity, Record, Value
from earnshop_models.domain.formulas import parsed
from earnshop_models.domain.turning import TURNING

Technique = Literal["auto", "stated", "analytical", "table", "pooled", "knn", "neural"]
Settings = tuple[tuple[str, float | str], ...]
"""A value for each of a workstation's settings, in a form that can be compared and hashed."""
GIVEN = ("quantity", "stated_setup_min", "stated_min_per_piece", "cost_per_hour")
"""Names that every formula may use."""
RESULTS = ("setup_min", "min_per_piece", "cost")


def _formula(text: str) -> str:
    parsed(text)
    return text


Formulas = Annotated[dict[Id, Annotated[str, AfterValidator(_formula)]], Field(max_length=limits.FORMULAS)]


class Feature(Record):
    """Something about the work that bears on its time, such as a diameter or the material."""

    id: Id
    kind: Literal["number", "category"] = "number"
    default: Value | None = None

    @model_validator(mode="after")
    def _default_is_of_its_kind(self) -> Self:
        if self.kind == "number" and isinstance(self.default, str):
            raise ValueError(f"the default {self.default!r} is no number; give one, or add `kind: category`")
        return self


class Setting(Record):
    """Something that the shop chooses for each operation, such as a cutting speed."""

    id: Id
    values: OneOrMore[Value] = Field(min_length=1)
    default: Value | None = None
    """What is used where nothing is known to be better. Default: the middle value."""
    unit: str = ""

    @model_validator(mode="after")
    def _values_agree(self) -> Self:
        if len(set(self.values)) < len(self.values):
            raise ValueError("a value appears twice; keep one")
        if self.default is not None and self.default not in self.values:
            raise ValueError(f"the default {spelled(self.default)} is not among the values; add it, or choose another")
        return self

    @property
    def usual(self) -> float | str:
        """The default or, where there is none, the middle value."""
        return self.values[(len(self.values) - 1) // 2] if self.default is None else self.default

    @property
    def is_number(self) -> bool:
        """Whether all its values are numbers."""
        return not any(isinstance(value, str) for value in self.values)


class Measurement(Record):
    """What a lot took at some settings. It holds for work with this product, operation and features, where given."""

    settings: Features = Field(default_factory=dict)
    minutes: Annotated[Minutes, Field(gt=0)]
    """For the whole lot, with its setup."""
    cost: Money | None = None
    quantity: Quantity = 1
    setup_min: Minutes = 0
    product: Id | None = None
    operation: Id | None = None
    features: Features = Field(default_factory=dict)

    @model_validator(mode="after")
    def _setup_is_a_part(self) -> Self:
        if self.setup_min > self.minutes:
            raise ValueError("setup_min is above minutes, which include it; correct one of them")
        return self


def spelled(value: float | str) -> str:
    """Writes the value of a feature or a setting as text."""
    return value if isinstance(value, str) else f"{value:.12g}"


class Knowledge(Record):
    """The part of a workstation that its estimates rest on."""

    technique: Technique = "auto"
    features: tuple[Feature, ...] = ()
    settings: tuple[Setting, ...] = ()
    process: Literal["turning"] | None = None
    """Built-in formulas, to which `formulas` adds."""
    formulas: Formulas = Field(default_factory=dict)
    """They give `setup_min`, `min_per_piece` and the lot's `cost`, and may name each other."""
    measurements: tuple[Measurement, ...] = ()

    @cached_property
    def equations(self) -> dict[str, str]:
        """All its formulas by name: the built-in ones of its process, and its own."""
        declared = {one.id for one in self.features} | {one.id for one in self.settings}
        built_in = {name: text for name, text in TURNING.items() if name not in declared} if self.process else {}
        return built_in | self.formulas

    @cached_property
    def inputs(self) -> frozenset[str]:
        """The names that the formulas' results depend on."""
        found, waiting = set[str](), [name for name in RESULTS if name in self.equations]
        while waiting:
            formula = parsed(self.equations[waiting.pop()])
            waiting += (formula.numbers - found) & self.equations.keys()
            found |= formula.numbers | formula.texts
        return frozenset(found - self.equations.keys())

    @cached_property
    def grid(self) -> tuple[Settings, ...]:
        """Every combination of settings, the usual one first."""
        columns = [[(s.id, v) for v in sorted(s.values, key=lambda v: v != s.usual)] for s in self.settings]
        return tuple(product(*columns))

    @cached_property
    def fingerprint(self) -> int:
        """A checksum that changes with anything that a learned model takes for granted."""
        return zlib.crc32(self.model_dump_json(include={*Knowledge.model_fields, "cost_per_hour"}).encode())

    def as_in_truth(self, formulas: Mapping[str, str]) -> Self:
        """Returns the workstation as the virtual shop runs it, with formulas that the controller does not know."""
        return self.but(technique="analytical", formulas={**self.formulas, **formulas})

    def knowledge_faults(self) -> Iterator[Fault]:
        """Checks that the features, settings, measurements and formulas fit each other."""
        features, settings = [f.id for f in self.features], [s.id for s in self.settings]
        yield from (fault.under("features") for fault in repeated("feature", features))
        yield from (fault.under("settings") for fault in repeated("setting", settings))
        for table, names, taken in (("features", features, GIVEN), ("settings", settings, (*GIVEN, *features))):
            for i, name in enumerate(names):
                if name in (*taken, *RESULTS, "product", "operation"):
                    yield Fault((table, i, "id"), f"the name {name!r} is taken; use another")
        if (count := math.prod(len(setting.values) for setting in self.settings)) > limits.SETTING_COMBINATIONS:
            told = f"{count:,}" if count < 10**12 else "countless"
            yield Fault(("settings",), f"these make {told} combinations; allow {limits.SETTING_COMBINATIONS:,} at most")
        if self.technique == "analytical" and not self.equations:
            yield Fault(("technique",), "`analytical` needs formulas; add `formulas`, or `process: turning`")
        if self.technique == "table" and not self.measurements:
            yield Fault(("technique",), "`table` needs `measurements`; add them")
        for i, row in enumerate(self.measurements):
            yield from (fault.under("measurements", i) for fault in self.feature_faults(row.features))
            for name in sorted(row.settings.keys() ^ set(settings)):
                text = f"the setting {name!r} is missing; add it"
                yield Fault(("measurements", i), text if name in settings else unknown("setting", name, settings))
        if self.equations:
            yield from self._formula_faults()

    def _formula_faults(self) -> Iterator[Fault]:
        texts = [f.id for f in self.features if f.kind == "category"] + [s.id for s in self.settings if not s.is_number]
        declared = [*GIVEN, *(f.id for f in self.features), *(s.id for s in self.settings)]
        known = [*declared, *self.equations]
        for name in sorted(self.inputs.intersection(("speed", "area")).difference(known)) if self.process else ():
            yield Fault(("process",), f"turning needs {name!r}; declare it as a setting, a feature or a formula")
        for name, text in self.formulas.items():
            formula, path = parsed(text), ("formulas", name)
            if name in declared:
                yield Fault(path, f"the name {name!r} is taken; use another")
            for word in sorted(formula.numbers):
                if word in texts:
                    yield Fault(path, f"{word!r} is no number; compare it with text, as in `{word} == 'steel'`")
                elif word not in known:
                    yield Fault(path, unknown("name", word, known))
            yield from (Fault(path, unknown("category", word, texts)) for word in sorted(formula.texts - set(texts)))
        if not {"setup_min", "min_per_piece"} & self.equations.keys():
            yield Fault(("formulas",), "no formula gives a time; add `min_per_piece`, `setup_min` or both")
        yield from self._chain_faults()

    def _chain_faults(self) -> Iterator[Fault]:
        formulas, depths = {name: parsed(text) for name, text in self.equations.items()}, dict[str, int]()
        try:
            for name in TopologicalSorter({name: one.numbers for name, one in formulas.items()}).static_order():
                if formula := formulas.get(name):
                    depths[name] = formula.depth + 1 + max((depths.get(n, 0) for n in formula.numbers), default=0)
        except CycleError as error:
            yield Fault(("formulas",), f"formulas need each other: {' -> '.join(error.args[1])}; change one")
        if max(depths.values(), default=0) > limits.FORMULA_CHAIN:
            yield Fault(("formulas",), f"they build on each other over {limits.FORMULA_CHAIN} levels; simplify them")

    def feature_faults(self, given: Mapping[str, float | str], *, allow_undeclared: bool = False) -> Iterator[Fault]:
        """Checks given features against the declared ones.

        A workstation that declares none takes any. With `allow_undeclared`, only the kinds of the declared ones are
        checked.
        """
        kinds = {feature.id: feature.kind for feature in self.features}
        for name, value in given.items():
            if kinds and name not in kinds and not allow_undeclared:
                yield Fault(("features", name), unknown("feature", name, kinds))
            elif kinds.get(name) == "number" and isinstance(value, str):
                yield Fault(("features", name), f"expected a number, not {value!r}")
