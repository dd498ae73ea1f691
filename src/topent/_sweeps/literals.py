"""What a sampled function was given unchanged, as text for a sweep's file. It is never run."""

import ast

import numpy as np

from topent._errors import InputError

# Longer values are left out, since they would swell every file.
_LONGEST = 10_000


def as_literal(value: object) -> str:
    """Empty, unless reading the text gives the value back."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    try:
        return text if len(text) <= _LONGEST and ast.literal_eval(text) == value else ""
    except (ValueError, SyntaxError):
        return ""


def from_literal(name: str, text: str) -> object:
    try:
        return ast.literal_eval(text[: _LONGEST + 1])
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        raise InputError(
            f"this sweep could not record its parameter {name!r}: pass a function that no longer "
            "takes it, such as a lambda that fills it in"
        ) from None
