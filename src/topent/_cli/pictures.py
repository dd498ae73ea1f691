"""Saving a picture from the command line."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from topent._errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = (".png", ".pdf", ".svg")
# In inches, about the width of a page's text; and enough dots per inch for print.
_SIZE, _DPI = (6.4, 4.6), 200


def check_writable(folder: Path) -> None:
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}") from None


def is_picture(path: str) -> bool:
    return Path(path).suffix.lower() in _FORMATS


def check_picture_path(path: str) -> None:
    """Refuse a bad path before the work, not after it."""
    if not is_picture(path) or Path(path).is_dir():
        raise InputError(f"a picture is a file that ends in {', '.join(_FORMATS)}, unlike {path!r}")
    check_writable(Path(path).parent)


def save_picture(
    path: str, draw: Callable[["Axes"], object], size: tuple[float, float] = _SIZE
) -> None:
    """``draw`` is given the axes. An older picture stays until the new one is whole."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(size, layout="constrained")
    draw(figure.add_subplot())
    target = Path(path)
    draft = target.with_name(f".{os.getpid()}-{target.name}")
    try:
        # Journals ask for TrueType fonts, and text that stays text can be edited.
        with rc_context({"pdf.fonttype": 42, "svg.fonttype": "none"}):
            figure.savefig(draft, dpi=_DPI, bbox_inches="tight")
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
