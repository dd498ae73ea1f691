"""Arrays that are the same in every lane. They store one lane, and cannot be written to.

Many families have such ends and cuts. The functions here keep them uniform, which saves most of the
copying. Any other operation on them is still right.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def uniform(lane: ArrayLike, size: int) -> NDArray[Any]:
    """So many lanes that are all this one."""
    lane = np.asarray(lane)
    return np.broadcast_to(lane[..., None], (*lane.shape, size))


def is_uniform(array: NDArray[Any]) -> bool:
    return array.strides[-1] == 0 and array.size > 0


def taken(array: NDArray[Any], lanes: NDArray[np.intp]) -> NDArray[Any]:
    return uniform(array[..., 0], len(lanes)) if is_uniform(array) else array.take(lanes, -1)


def stacked(spans: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """One array, with a new axis before that of the lanes."""
    if all(map(is_uniform, spans)):
        return uniform(np.stack([each[..., 0] for each in spans], -1), spans[0].shape[-1])
    return np.stack(spans, -2)


def concatenated(arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
    """The lanes of all of them, in turn."""
    first = arrays[0]
    # Bytes tell 0 from -0, so no lane's numbers depend on its neighbours.
    if all(map(is_uniform, arrays)) and len({each[..., 0].tobytes() for each in arrays}) == 1:
        return uniform(first[..., 0], sum(each.shape[-1] for each in arrays))
    return np.concatenate(arrays, -1) if arrays[1:] else first
