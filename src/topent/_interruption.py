"""Stopping worker threads, which never see Ctrl-C: only the main thread gets signals."""

from collections.abc import Callable
from contextvars import ContextVar
from threading import Event
from typing import ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_stop: ContextVar[Event | None] = ContextVar("stop", default=None)


class _Stopped(BaseException):
    """Not an Exception, so that no handler takes it for the fault of one point."""


def check() -> None:
    """End the work of this thread if it has been told to stop. Long loops call this."""
    stop = _stop.get()
    if stop is not None and stop.is_set():
        raise _Stopped


def until(
    stop: Event,
    work: Callable[_Arguments, _Result],
    *args: _Arguments.args,
    **keywords: _Arguments.kwargs,
) -> _Result:
    """Do the work, unless ``stop`` is set before one of its calls of `check`."""
    token = _stop.set(stop)
    try:
        check()
        return work(*args, **keywords)
    finally:
        _stop.reset(token)
