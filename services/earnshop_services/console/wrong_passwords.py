"""Makes guessing slow."""

import threading
import time
from collections import OrderedDict

from fastapi import HTTPException

from earnshop_services import tuning


class WrongPasswords:
    """A count of the wrong passwords for each name from each address.

    Behind a proxy all callers may have one address, so a count by address alone would let one person lock out all.
    """

    def __init__(self) -> None:
        self._counts, self._lock = OrderedDict[tuple[str, str], tuple[int, float]](), threading.Lock()

    def judge(self, address: str, name: str, *, is_right: bool) -> bool:
        """Returns `is_right`, and counts a wrong password. After too many it refuses even the right one."""
        key, now = (address, name), time.monotonic()
        with self._lock:
            count = self._require_allowed(key, now)
            if not is_right:
                self._counts[key] = count + 1, now
                self._counts.move_to_end(key)
                if len(self._counts) > tuning.LOGIN_CALLERS_KEPT:
                    self._counts.popitem(last=False)
        return is_right

    def require_allowed(self, address: str, name: str) -> None:
        """Refuses a name that is shut out, before any work is spent on its password."""
        with self._lock:
            self._require_allowed((address, name), time.monotonic())

    def _require_allowed(self, key: tuple[str, str], now: float) -> int:
        count, last = self._counts.get(key, (0, now))
        if now - last >= tuning.LOGIN_PAUSE_S:
            return 0
        if count >= tuning.LOGIN_TRIES:
            headers = {"Retry-After": str(tuning.LOGIN_PAUSE_S)}
            raise HTTPException(429, "too many wrong passwords for this name; wait a minute", headers)
        return count
