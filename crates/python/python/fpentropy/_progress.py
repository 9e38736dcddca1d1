"""Shows how far a long call has come."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Listener: TypeAlias = Callable[[float], object]
Progress: TypeAlias = bool | Listener

_BAR_WIDTH = 40


@contextmanager
def listening(progress: Progress) -> Iterator[Listener | None]:
    """The function that `progress` asks to be told the share that is done."""
    if callable(progress):
        yield progress
    elif progress:
        bar = _Bar()
        try:
            yield bar.show
        finally:
            bar.end()
    else:
        yield None


class _Bar:
    """One line of stderr, which terminals and notebooks both redraw after a carriage return."""

    def __init__(self) -> None:
        self._percent: int | None = None

    def show(self, share: float) -> None:
        percent = int(100 * share)
        if percent != self._percent:
            self._percent = percent
            bar = ("#" * int(_BAR_WIDTH * share)).ljust(_BAR_WIDTH)
            print(f"\r[{bar}] {percent:3}%", end="", file=sys.stderr, flush=True)

    def end(self) -> None:
        if self._percent is not None:
            print(file=sys.stderr)
