"""Keeping the memory of one batch of lanes for the next."""

from functools import cache

import numpy as np

# In bytes: just under the largest block that glibc adapts to.
_BLOCK = 31 << 20


@cache
def keep_freed_memory() -> None:
    """Free one large block, which is never touched.

    glibc returns free memory to the system once it exceeds twice the largest block freed so far:
    see M_MMAP_THRESHOLD in mallopt(3). A batch is many smaller arrays, so without this each batch
    would fault all its pages in again. Other allocators are not affected, and nor are limits that
    the user has set.
    """
    np.empty(_BLOCK, np.uint8)
