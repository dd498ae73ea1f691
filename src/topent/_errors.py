"""The errors that bad input raises."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and, where there is one, the cure.

    Examples
    --------
    >>> import topent
    >>> try:
    ...     topent.IntervalMap("logistc")
    ... except topent.InputError as error:
    ...     print("logistic" in str(error))
    True
    """


class UndefinedError(InputError):
    """A formula has no finite real value somewhere."""


class EscapeError(InputError):
    """A map leaves its interval."""


class LimitError(InputError):
    """The input is beyond one of the stated limits."""
