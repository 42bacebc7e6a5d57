// Colours for the bars, so that two that follow each other in a row never share one unless they belong together.
const COLOURS = [
  "#9cc7e4",
  "#f1cf8e",
  "#a9d8b8",
  "#e9b9cf",
  "#c6b5e3",
  "#cbd68f",
  "#8fd3cf",
  "#f0b79b",
  "#b0bdea",
  "#d3c4ad",
];

/** Beyond the list, hues go round by the golden angle, which never repeats one. */
const colourNumber = (number) => COLOURS[number] ?? `hsl(${(number * 137.5) % 360} 50% 78%)`;

/**
 * Colours the rows' bars by the group that `groupOf` names, and returns each group's number.
 * A group keeps its `earlier` number where its neighbours allow, so that a replan does not repaint the chart.
 */
export function colourBars(rows, groupOf, earlier = new Map()) {
  const bars = rows.flatMap((row) => row.bars),
    neighbours = new Map(bars.map((bar) => [groupOf(bar), new Set()]));
  for (const row of rows) {
    const last = [];
    for (const bar of row.bars) {
      const before = last[bar.level];
      if (before) {
        neighbours.get(groupOf(bar)).add(groupOf(before));
        neighbours.get(groupOf(before)).add(groupOf(bar));
      }
      last[bar.level] = bar;
    }
  }
  const numbers = new Map(),
    uses = COLOURS.map(() => 0);
  for (const group of [...neighbours.keys()].sort((a, b) => earlier.has(b) - earlier.has(a))) {
    const taken = new Set([...neighbours.get(group)].map((other) => numbers.get(other)));
    const leastUsed = [...uses.keys()].sort((a, b) => uses[a] - uses[b]);
    let number = [earlier.get(group), ...leastUsed].find((one) => one !== undefined && !taken.has(one));
    for (let further = COLOURS.length; number === undefined; further++) if (!taken.has(further)) number = further;
    numbers.set(group, number);
    if (number < uses.length) uses[number]++;
  }
  for (const bar of bars) bar.colour = colourNumber(numbers.get(groupOf(bar)));
  return numbers;
}
