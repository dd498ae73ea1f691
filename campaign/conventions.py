"""The ways in which people write a map f(x, p) as a Python function, and call it.

Each gives the function, and the options of `IntervalMap` that go with it.
"""

from functools import partial
from types import SimpleNamespace

import numpy as np


def closure(f, p):
    return lambda x: f(x, p), {}


def state_last(f, p):
    return lambda rate, y: f(y, rate), {"params": {"rate": p}}


def all_defaults(f, p):
    return lambda r=p, x=0.5: f(x, r), {}


def named_state(f, p):
    return lambda r=p, q=0.5: f(q, r), {"variable": "q"}


def filled_in(f, p):
    return partial(lambda r, x: f(x, r), r=p), {}


def with_settings(f, p):
    def function(x, kind, steps, is_on, log):
        if kind != "plain" or is_on is not True or log is not None:
            return 0.0
        for _ in range(steps):
            x = f(x, p)
        return x

    return function, {"params": {"kind": "plain", "steps": 1, "is_on": True, "log": None}}


def packed(f, p):
    def function(x, a, b, c):
        return f(x, a[1] * b["scale"] + c.shift)

    given = {"a": (0.0, p), "b": {"scale": 1}, "c": SimpleNamespace(shift=0)}
    return function, {"params": given}


def one_element(f, p):
    return lambda u, a, t: np.array([f(u[0], a[0])]), {"params": {"a": [p], "t": 0}}


def arrays_only(f, p):
    def function(x):
        y = np.empty(len(x))
        for i in range(len(x)):
            y[i] = f(x[i], p)
        return y

    return function, {}


def guarded(f, p):
    def function(x):
        if not np.isfinite(x) or x < 0:
            raise ValueError(f"{x:g} is out of range")
        return f(x, p)

    return function, {}


CONVENTIONS = [
    *(closure, state_last, all_defaults, named_state, filled_in),
    *(with_settings, packed, one_element, arrays_only, guarded),
]
