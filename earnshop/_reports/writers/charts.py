"""Lays charts out for the page, which draws them as SVG."""

import math
from typing import Any

from earnshop._reports.parts import Bars, Chart, Lines, Whiskers

WIDTH = 560
# After Okabe and Ito, whose colours stay apart for colour-blind readers.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#333333", "#999999")
_GREY, _INK = "#aab3bf", "#1c2430"
MOST_SERIES = len(_COLOURS)
_MOST_LABELS = 30
_LETTER = 6.6


def has_data(chart: Chart) -> bool:
    """Tells whether a chart is worth drawing. One of means always is, since it shows which are missing."""
    return isinstance(chart, Whiskers) or any(chart.series.values())


def drawing(chart: Chart) -> dict[str, Any]:
    """Lays a chart out as the title, legend, height, bars, lines, rules and texts that `page.html` draws."""
    if isinstance(chart, Whiskers):
        return _whiskers(chart)
    names = list(chart.series)[:MOST_SERIES]
    shapes = _bars(chart, names) if isinstance(chart, Bars) else _lines(chart, names)
    cut = len(names) < len(chart.series) or (isinstance(chart, Bars) and len(chart.labels) > _MOST_LABELS)
    legend = list(zip(names, _COLOURS, strict=False)) if len(names) > 1 else []
    return {"title": chart.title + (" (the first only)" if cut else ""), "legend": legend, **shapes}


def _bars(chart: Bars, names: list[str]) -> dict[str, Any]:
    labels = chart.labels[:_MOST_LABELS]
    shown = [label if len(label) <= 30 else label[:29] + "…" for label in labels]
    values = [value or 0 for name in names for value in chart.series[name][:_MOST_LABELS]]
    low, high = min([0, *values]), max([0, *values])
    left = 10 + _LETTER * max(map(len, shown), default=0)
    right = WIDTH - 10 - _LETTER * max((len(format(value, chart.form)) for value in values), default=0)
    scale, thick = (right - left) / (high - low or 1), 18 if len(names) == 1 else 14
    zero, pitch = left - low * scale, thick * len(names) + 10
    bars, texts = [], []
    for row, label in enumerate(shown):
        texts.append((left - 6, row * pitch + pitch / 2 + 4, "end", label))
        for number, name in enumerate(names):
            y = row * pitch + 5 + number * thick
            if (value := chart.series[name][row]) is not None:
                bars.append((zero + min(value, 0) * scale, y, abs(value) * scale, thick - 1, _COLOURS[number]))
            text = "-" if value is None else format(value, f"z{chart.form}")
            texts.append((zero + max(value or 0, 0) * scale + 4, y + thick / 2 + 3.5, "start", text))
    height = pitch * len(labels)
    return {"height": height, "bars": bars, "texts": texts, "rules": [(zero, 0, zero, height, "axis")]}


def _whiskers(chart: Whiskers) -> dict[str, Any]:
    means = chart.series
    ends = [end for mean in means.values() if mean for end in (mean.value, mean.low, mean.high) if end is not None]
    low, high, pitch = min([0, *ends]), max([0, *ends]), 34
    left, right = 12 + _LETTER * max(map(len, means)), WIDTH - 70
    scale = (right - left) / (high - low or 1)
    zero, height = left - low * scale, pitch * len(means)
    bars: list[tuple[float, float, float, float, str]] = []
    texts, rules = [], [(zero, 0, zero, height, "axis")]
    for row, (label, mean) in enumerate(means.items()):
        y, colour = pitch * (row + 0.5), _COLOURS[row] if chart.coloured else _GREY
        texts += [
            (left - 6, y + 4, "end", label),
            (right + 8, y + 4, "start", f"{mean.value:z{chart.form}}" if mean else "-"),
        ]
        if mean:
            bars.append((zero + min(mean.value, 0) * scale, y - 11, abs(mean.value) * scale, 22, colour))
        if mean and mean.low is not None and mean.high is not None:
            first, last = zero + mean.low * scale, zero + mean.high * scale
            bars += [(x - 0.75, y - 6, 1.5, 12, _INK) for x in (first, last)]
            bars.append((first, y - 0.75, last - first, 1.5, _INK))
    return {"title": chart.title, "legend": [], "height": height, "bars": bars, "texts": texts, "rules": rules}


def _ticks(values: list[float]) -> list[float]:
    low, high = min(values, default=0), max(values, default=1)
    if high - low < 1e-9 * max(1, abs(high)):
        low, high = low - max(1, abs(low) / 10), high + max(1, abs(high) / 10)
    unit = 10 ** math.floor(math.log10((high - low) / 6))
    step = next(unit * factor for factor in (1, 2, 5, 10, 20) if unit * factor * 6.001 >= high - low)
    return [n * step for n in range(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9) + 1)]


def _lines(chart: Lines, names: list[str]) -> dict[str, Any]:
    points = [point for name in names for point in chart.series[name]]
    across, up = _ticks([x for x, _ in points]), _ticks([y for _, y in points])
    left, right, top, bottom = 14.0 + _LETTER * max(len(f"{y:,.10g}") for y in up), WIDTH - 34.0, 10.0, 230.0

    def place(x: float, y: float) -> tuple[float, float]:
        return (
            round(left + (x - across[0]) / (across[-1] - across[0]) * (right - left), 1),
            round(bottom - (y - up[0]) / (up[-1] - up[0]) * (bottom - top), 1),
        )

    texts = [(left - 6, place(0, y)[1] + 4, "end", f"{y:,.10g}") for y in up]
    labels = [(x, f"{x:,.10g}") for x in across]
    labels = [(x, text) for x, text in labels if not (chart.whole_steps and "." in text)]
    texts += [(place(x, 0)[0], bottom + 17, "middle", text) for x, text in labels]
    rules = [(left, place(0, y)[1], right, place(0, y)[1], "grid") for y in up]
    if chart.mark is not None:
        rules.append((place(chart.mark, 0)[0], top, place(chart.mark, 0)[0], bottom, "mark"))
    return {
        "height": bottom + 40,
        "texts": [*texts, ((left + right) / 2, bottom + 35, "middle", chart.axis)],
        "rules": rules,
        "lines": [([place(*point) for point in chart.series[name]], _COLOURS[n]) for n, name in enumerate(names)],
    }
