"""Keeps daemon threads out of the native module while Python exits, which would otherwise end them in mid-call."""

import atexit
import os
import threading


class _Gate:
    """Every native call is made within `with GATE`."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._changed = threading.Condition(threading.Lock())
        self._calls = 0
        self._closer: int | None = None

    def __enter__(self) -> None:
        with self._changed:
            if self._closer not in (None, threading.get_ident()):
                raise SystemExit  # ends a thread in silence
            self._calls += 1

    def __exit__(self, *exception: object) -> None:
        with self._changed:
            self._calls -= 1
            self._changed.notify()

    def close(self) -> None:
        """Waits for the calls that are under way. Only this thread may make more."""
        with self._changed:
            self._closer = threading.get_ident()
            self._changed.wait_for(lambda: self._calls <= 0)


GATE = _Gate()
atexit.register(GATE.close)
os.register_at_fork(after_in_child=GATE.reset)  # the other threads and their calls are gone
