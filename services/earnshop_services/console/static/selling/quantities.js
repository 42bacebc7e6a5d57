// Reads a typed list of quantities, in which a comma may divide thousands or quantities.
const GROUPED = /^[1-9]\d{0,2}([,.'’]\d{3})+$/;

const rising = (parts) => parts.every((part, i) => part[0] !== "0" && (i === 0 || Number(part) > Number(parts[i - 1])));

function read(word, alone) {
  const parts = word.split(","),
    isList = parts.every((part) => /^\d+$/.test(part)) && rising(parts);
  if (!GROUPED.test(word)) {
    if (isList) return parts.map(Number);
    throw new RangeError(
      `“${word}” is not a quantity. Write whole numbers with spaces between them, such as 500 1500.`,
    );
  }
  const whole = Number(word.replace(/\D/g, ""));
  // Nobody lists 1 and 500 with no space, or means 50 million by 50,100,200.
  if (!isList || parts[0].length === 1) return [whole];
  if (parts.length > 2) return parts.map(Number);
  if (!alone) return [whole];
  throw new RangeError(`“${word}” could be one quantity or two. Write ${whole}, or ${parts.join(" ")}.`);
}

/** The quantities in a text. Throws a `RangeError` that says what to write, where that is not clear. */
export function quantitiesIn(text = "") {
  // A group such as 000 can only be the end of the number before it, and a fixed space only divides thousands.
  const joined = text.replace(/(?<=\d)( (?=0\d\d\b)|[\u00a0\u202f](?=\d{3}\b))/g, "");
  const words = joined.split(/,?[\s;]+|,$/).filter(Boolean);
  return [...new Set(words.flatMap((word) => read(word, words.length === 1)))];
}
