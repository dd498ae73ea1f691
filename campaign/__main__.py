"""python -m campaign [--maps N] [--first N] [--seed N] [--workers N]

python -m campaign kernel [--points N] [--families N] [--proofs N], and the last three above

python -m campaign data [--runs N] [--seed N] [--workers N]

python -m campaign orbits|range|solve [--cases N] [--first N] [--seed N] [--workers N]
"""

import argparse
import sys
import time
import traceback
from collections import Counter, defaultdict

import loky

from campaign import data, kernel, orbits, ranges, runner, solve
from campaign.checks import CERTIFICATES, check, kind_of, shortfalls

COMMANDS = {"orbits": orbits, "range": ranges, "solve": solve}


def attempt(number, seed):
    """The counts, and the fault if there is one."""
    started = time.perf_counter()
    try:
        with runner.hang_guard():
            return check(kind_of(number), number, seed), None, time.perf_counter() - started
    except Exception:
        return Counter(maps=1, faults=1), traceback.format_exc(limit=-2), 0.0


def main():
    parser = argparse.ArgumentParser(prog="python -m campaign")
    for name, default in (("maps", 10_000), ("first", 0), ("seed", 0), ("workers", None)):
        parser.add_argument(f"--{name}", type=int, default=default)
    args = parser.parse_args()
    numbers = range(args.first, args.first + args.maps)
    total, slowest = Counter(faults=0), (0.0, 0)
    by_kind = defaultdict(Counter)
    with loky.ProcessPoolExecutor(args.workers) as pool:
        outcomes = pool.map(attempt, numbers, [args.seed] * args.maps, chunksize=12)
        for number, (counts, fault, seconds) in zip(numbers, outcomes, strict=True):
            total.update(counts)
            by_kind[kind_of(number).__name__].update(counts)
            slowest = max(slowest, (seconds, number))
            if fault:
                print(fault, flush=True)
    for name, count in total.items():
        print(f"{count:>8,}  {name}")
    print("slowest: {:.1f} s, map {}".format(*slowest))
    missed = [f"{kind}, {each}" for kind, counts in by_kind.items() for each in shortfalls(counts)]
    missed += shortfalls(total, [CERTIFICATES])
    for line in missed:
        print(line)
    return 1 if total["faults"] or missed else 0


if __name__ == "__main__":
    name = "".join(sys.argv[1:2])
    if name in COMMANDS:
        sys.exit(runner.main(name, COMMANDS[name], sys.argv[2:]))
    part = {"kernel": kernel, "data": data}.get(name)
    sys.exit(part.main(sys.argv[2:]) if part else main())
