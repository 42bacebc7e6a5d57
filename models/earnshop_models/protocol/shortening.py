"""Makes a message fit a broker's limit, by cutting the ends off its longest lists."""

import json


def shortened(payload: str, most_bytes: int) -> str | None:
    """Returns an event that says which lists of its data were cut, or None where cutting them is not enough.

    What stays of a list is unchanged, so figures and dates stay true. The event has an id of its own, so that the whole
    one is no repeat of it.
    """
    event, cut = json.loads(payload), set[str]()
    event["id"] += "-shortened"
    data = event["data"]
    while len(text := json.dumps(event | {"shortened": ",".join(sorted(cut))})) > most_bytes:
        lists = [name for name, value in data.items() if isinstance(value, list) and value]
        if not lists:
            return None
        longest = max(lists, key=lambda name: len(json.dumps(data[name])))
        data[longest] = data[longest][: len(data[longest]) * 3 // 4]
        cut.add(longest)
    return text if cut else None
