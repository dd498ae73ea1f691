"""Runs the seeded cases of one command, and counts their outcomes by kind.

A command's module has KINDS, which draw cases, ``judge``, which returns the counts of one case or
raises, and FLOORS.
"""

import argparse
import signal
import time
import traceback
from collections import Counter, defaultdict
from contextlib import contextmanager
from importlib import import_module

import numpy as np

from campaign.checks import shortfalls

HANG_SECONDS = 120


@contextmanager
def hang_guard():
    def give_up(*_):
        raise TimeoutError(f"no answer in {HANG_SECONDS} seconds")

    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(HANG_SECONDS)
    try:
        yield
    finally:
        signal.alarm(0)


def kind_of(command, number):
    return command.KINDS[number % len(command.KINDS)]


def check(command, number, seed=0):
    """Check one case. Returns counts of what was compared; raises on any false claim."""
    kind = kind_of(command, number)
    case = kind(np.random.default_rng([seed, number]))
    try:
        return Counter(cases=1, **command.judge(case))
    except Exception as error:
        error.add_note(f"case {number}, {kind.__name__}: {case}")
        raise


def _attempt(module, number, seed):
    started = time.perf_counter()
    try:
        with hang_guard():
            counts, fault = check(import_module(module), number, seed), None
    except Exception:
        counts, fault = Counter(cases=1, faults=1), traceback.format_exc(limit=-2)
    return counts, fault, time.perf_counter() - started


def main(name, command, arguments):
    import loky

    parser = argparse.ArgumentParser(prog=f"python -m campaign {name}")
    for option, default in (("cases", 1000), ("first", 0), ("seed", 0), ("workers", None)):
        parser.add_argument(f"--{option}", type=int, default=default)
    args = parser.parse_args(arguments)
    numbers = range(args.first, args.first + args.cases)
    by_kind, total, slowest = defaultdict(Counter), Counter(faults=0), (0.0, 0)
    with loky.ProcessPoolExecutor(args.workers) as pool:
        futures = [pool.submit(_attempt, command.__name__, n, args.seed) for n in numbers]
        for number, future in zip(numbers, futures, strict=True):
            counts, fault, seconds = future.result()
            for tally in (total, by_kind[kind_of(command, number).__name__]):
                tally.update(counts, seconds=seconds)
            slowest = max(slowest, (seconds, number))
            if fault:
                print(fault, flush=True)
    for kind, counts in by_kind.items():
        shares = [f"{counts[a]:,} of {counts[b]:,} {a}" for a, b, _ in command.FLOORS if counts[b]]
        print(f"{kind}: " + ", ".join([*shares, f"{counts['seconds']:.0f} s"]))
    for outcome, count in total.items():
        print(f"{count:>8,.0f}  {outcome}")
    print("slowest: {:.1f} s, case {}".format(*slowest))
    missed = [
        f"{kind}, {each}"
        for kind, counts in by_kind.items()
        for each in shortfalls(counts, command.FLOORS)
    ]
    for line in missed:
        print(line)
    return 1 if total["faults"] or missed else 0
