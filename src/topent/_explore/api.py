"""`explore`."""

from __future__ import annotations

import sys
import webbrowser
from collections.abc import Iterable, Mapping
from importlib.util import find_spec
from typing import TYPE_CHECKING

from topent import InputError

if TYPE_CHECKING:
    from topent._explore.server import Explorer


def explore(
    definition: object,
    on: Iterable[object] | None = None,
    *,
    params: Mapping[str, object],
    allow_escape: bool = False,
    port: int = 0,
    browser: bool = True,
    block: bool | None = None,
) -> Explorer:
    """Serve a page, to this machine alone, that computes a family's entropy as you zoom.

    Parameters
    ----------
    definition, on, allow_escape
        As for `IntervalMap`.
    params
        One or two are ranges, "a:b" or (a, b). The rest are fixed.
    port
        The port to listen on. By default, any that is free.
    browser
        Open the page in the browser, unless a notebook shows it. Its address is always printed.
    block
        Serve until interrupted. By default a script does, and a notebook or a prompt does not.

    Returns
    -------
    Explorer
        It has the page's ``url``, and ``stop()``.

    Examples
    --------
    >>> import topent
    >>> page = topent.explore("logistic", params={"r": "3.5:4"}, browser=False, block=False)
    ... # doctest: +ELLIPSIS
    http://127.0.0.1:.../
    >>> page.stop()
    """
    if find_spec("bokeh") is None:
        raise InputError(
            "the explorer needs Bokeh: install topent with its extra `explore`, "
            'as by pip install ".[explore]" in its folder'
        )
    from topent._explore.server import Explorer
    from topent._explore.view import read_view

    view = read_view(definition, None if on is None else tuple(on), params, allow_escape)
    explorer = Explorer(view, port)
    print(explorer.url, flush=True)
    in_notebook = "ipykernel" in sys.modules
    if browser and not in_notebook:
        webbrowser.open(explorer.url)
    if block is None:
        block = not (in_notebook or hasattr(sys, "ps1"))
    if block:
        explorer.wait()
    return explorer
