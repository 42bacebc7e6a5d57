"""Turning with tool life, after Ghelase et al. (2013), equations 7 to 13, with the constants of their case.

`speed` is in m/min and `area` in cm2 a piece. A feature, a setting or a formula of the same name replaces any line.
"""

TURNING = {
    "feed": "0.15",
    "depth": "3",
    "setup_min": "60",
    "handling_min": "4.4",
    "tool_change_min": "10",
    "tool_cost": "20",
    "tool_life": "(470 / speed) ^ 2.5",
    "setup_cost": "2.7",
    "labour_cost": "2.75",
    "minute_cost": "0.45",
    "chip_cost": "0.008",
    "energy_cost": "15 / 1000 * 0.23",
    "wear_cost": "100000 / 5.4e6 * sqrt(speed * feed * depth)",
    "cutting_min": "area / (10 * speed * feed)",
    "min_per_piece": "handling_min + cutting_min * (1 + tool_change_min / tool_life)",
    "cutting_cost": "minute_cost + (tool_change_min * minute_cost + tool_cost) / tool_life + energy_cost + wear_cost",
    "cost": "setup_cost + quantity * (labour_cost / 4 + cutting_min * cutting_cost + area * depth / 10 * chip_cost)",
}
