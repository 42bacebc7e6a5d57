"""How an event that was entered in the console is known when an MES sends it back over MQTT.

The planner puts the identities of its echoes among those of the events seen, in the write that tells the MES of it.
"""

import hashlib
import json
from collections.abc import Iterable
from datetime import datetime

CONSOLE_ID = "console-"
"""What the id of each event from the console starts with."""


def echo_identities(path: str, data: str, marks: Iterable[str | datetime | None]) -> list[str]:
    """Returns an identity for each mark that an echo may have in common with its event: an id or a time.

    `data` is the event's as the journal has it.
    """
    if not (texts := [str(mark.timestamp()) if isinstance(mark, datetime) else mark for mark in marks if mark]):
        return []
    content = json.dumps([path, json.loads(data)], sort_keys=True)
    return [hashlib.sha256(f"{content}{text}".encode()).hexdigest()[:32] for text in texts]
