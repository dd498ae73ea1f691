"""The text under the chart: what is shown, and how much of it is proved."""

from topent._explore.frames import Frame, shown
from topent._explore.view import shortest

# The codes of a sweep's `status`, as its file format fixes them.
_CONVERGED, _NOT_CONVERGED, _NOT_SELF_MAP, _UNDEFINED = range(4)


def summary(frame: Frame) -> str:
    dataset, status = frame.dataset, frame.dataset.status
    window = ", ".join(
        f"{name} from {shortest(low)} to {shortest(high)}"
        for name, (low, high) in frame.view.window.items()
    )
    is_shown = shown(dataset).notnull()
    is_loose = status == _NOT_CONVERGED
    standing = "proved" if dataset.attrs["method"] == "certified" else "estimated"
    kinds = {
        f"{standing} to within {dataset.attrs['tolerance']:g}": status == _CONVERGED,
        "only estimated": is_loose & is_shown,
        "left out as not converged": is_loose & ~is_shown,
        "left out as leaving the interval": status == _NOT_SELF_MAP,
        "left out as undefined": status == _UNDEFINED,
    }
    counts = ", ".join(
        f"{int(is_so.sum()):,} {kind}" for kind, is_so in kinds.items() if is_so.any()
    )
    lines = [
        f"{frame.task or 'done'}: {window}",
        " × ".join(f"{size:,}" for size in status.shape) + f" maps: {counts}",
    ]
    overlays = "The orbit diagram is" if frame.view.is_curve else "Isentropes and bones are"
    return "\n".join([*lines, f"{overlays} not proved.", *dataset.attrs["notes"], *frame.notes])
