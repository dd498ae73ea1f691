"""Timing on a machine whose speed wanders."""

import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path

TOPENT = str(Path(sys.executable).with_name("topent"))


def seconds(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def against(work, unit, rounds=7):
    """The median time of ``work``, and its median ratio to ``unit`` timed right before it."""
    pairs = [(seconds(unit), seconds(work)) for _ in range(rounds)]
    return statistics.median(b for _, b in pairs), statistics.median(b / a for a, b in pairs)


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def run(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options)


def table(title, header, rows):
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
