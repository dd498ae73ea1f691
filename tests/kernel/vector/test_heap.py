import os
import platform
import subprocess
import sys

import pytest

BATCHES = """
import resource, numpy as np
from topent._kernel.vector.heap import keep_freed_memory

def faults():
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    batch = [np.ones(1 << 17) for _ in range(30)]
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

plain = [faults() for _ in range(3)][-1]
keep_freed_memory()
print(plain, [faults() for _ in range(3)][-1])
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="other allocators differ")
def test_a_batch_reuses_the_pages_of_the_last():
    untuned = {k: v for k, v in os.environ.items() if not k.startswith(("MALLOC_", "GLIBC_"))}
    printed = subprocess.check_output([sys.executable, "-c", BATCHES], env=untuned)
    plain, kept = map(int, printed.split())
    assert kept < plain / 10
