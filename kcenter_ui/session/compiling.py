"""Tells whether numba is compiling, during which no search moves or can be stopped."""

from numba.core import event


class _Compilations(event.Listener):  # type: ignore[misc]
    """numba compiles under one lock, so only one thread at a time changes the count."""

    open = 0

    def on_start(self, _: event.Event) -> None:
        self.open += 1

    def on_end(self, _: event.Event) -> None:
        # One may have begun before this listened.
        self.open = max(0, self.open - 1)


_compilations = _Compilations()
event.register("numba:compile", _compilations)


def is_compiling() -> bool:
    return _compilations.open > 0
