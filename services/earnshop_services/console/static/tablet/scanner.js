// A barcode scanner is a keyboard that types a text very fast, and then Enter or Tab.
import { useEffect, useRef } from "../lib.js";

const FORGET_MS = 700;
/** Nobody types so many keys with so little time between them. */
const BURST = { keys: 3, gapMs: 35 };
const US_KEYS = { Minus: "-_", Period: ".>", Slash: "/?" };

/** What the key gives on a US keyboard, which a scanner takes for granted until it is told otherwise. */
function onUsKeyboard({ code, key, shiftKey }) {
  return code.match(/^(?:Key|Digit)(.)$/)?.[1] ?? US_KEYS[code]?.[Number(shiftKey)] ?? key;
}

/** Calls `scanned` with the ways to read each scan. Its keys press no button, and its Enter sends no form. */
export function useScanner(scanned) {
  const latest = useRef();
  latest.current = scanned;
  useEffect(() => {
    let keys = [],
      timer;
    const inField = (event) => Boolean(event.target.closest("input, select, textarea, dialog"));
    const forget = () => {
      // One key alone was a person's, and may be a page's number.
      if (keys.length === 1 && !inField(keys[0]))
        document.body.dispatchEvent(new KeyboardEvent("keydown", { key: keys[0].key, bubbles: true }));
      keys = [];
    };
    const lastBurst = (end) => {
      let first = keys.length;
      while (first && (keys[first] ?? end).timeStamp - keys[first - 1].timeStamp < 3 * BURST.gapMs) first--;
      const burst = keys.slice(first);
      return burst.length >= BURST.keys && end.timeStamp - burst[0].timeStamp < burst.length * BURST.gapMs ? burst : [];
    };
    const press = (event) => {
      if (!event.isTrusted || event.repeat || event.metaKey || event.ctrlKey !== event.altKey) return;
      if (event.key === "Enter" || event.key === "Tab") {
        const scan = inField(event) ? lastBurst(event) : keys;
        keys = [];
        if (!scan.length) return;
        event.preventDefault();
        event.stopPropagation();
        latest.current([scan.map((one) => one.key).join(""), scan.map(onUsKeyboard).join("")]);
      } else if (event.key?.length === 1 && (keys.length || event.key !== " ")) {
        keys.push(event);
        clearTimeout(timer);
        timer = setTimeout(forget, FORGET_MS);
        if (inField(event)) return;
        event.preventDefault();
        event.stopPropagation();
      }
    };
    addEventListener("keydown", press, true);
    return () => (clearTimeout(timer), removeEventListener("keydown", press, true));
  }, []);
}
