"""Memory and time on large inputs, and the cost of a cluster."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import topent
from benchmarks.timing import TOPENT, against, run, seconds, table

_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def _time_and_megabytes(*command):
    outputs = []
    time = seconds(lambda: outputs.append(run(sys.executable, "-c", _MEASURE, *command).stdout))
    return time, int(outputs[0]) / (2**20 if sys.platform == "darwin" else 2**10)


def _zarr_rows():
    for size in (10**3, 10**7, 10**8):
        with tempfile.TemporaryDirectory() as folder:
            command = TOPENT, "sweep", "logistic", "-p", f"r=3.5:4:{size}", "-o", f"{folder}/s.zarr"
            time, memory = _time_and_megabytes(*command)
        yield f"{size:,}", f"{time:.1f}", f"{memory:.0f}"


def _data_rows():
    random = np.random.default_rng(0)
    for size in (10**6, 10**7):
        x = random.random(size)
        y = 3.8 * x * (1 - x) + 0.003 * random.standard_normal(size)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "pairs.csv")
            with path.open("w") as stream:
                stream.writelines(
                    f"{a:.9f},{b:.9f}\n" for a, b in zip(x.tolist(), y.tolist(), strict=True)
                )
            time, memory = _time_and_megabytes(TOPENT, "entropy", "--data", str(path))
        yield f"{size:,}", f"{time:.1f}", f"{memory:.0f}"


def _cluster_rows():
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        for method, size in (("series", 4 * 10**6), ("certified", 2 * 10**6)):
            local = partial(topent.sweep, "logistic", params={"r": f"3.6:4:{size}"}, method=method)
            local(client=client)
            time, ratio = against(partial(local, client=client), local, 3)
            yield method, f"{size:,}", f"{time:.1f}", f"{ratio:.2f}"


def report():
    table("A sweep to Zarr", ("points", "s", "peak MB"), _zarr_rows())
    table("A fit to a CSV file", ("rows", "s", "peak MB"), _data_rows())
    table("Dask on this machine's cores", ("method", "points", "s", "× local"), _cluster_rows())
