"""Certified sweeps of random families, against monotonicity, closed forms and single proofs."""

import argparse
import time
import traceback
from collections import Counter, defaultdict

import numpy as np

import topent
from campaign.checks import shortfalls
from campaign.kernel_families import KINDS

TOL, DEPTH = 1e-10, 4096
# A closed form in doubles is off by its own rounding, and by that of the parameter's decimal.
ROUNDING = 1e-15
# For each kind: an outcome, the points that should have it, and the least share of them that must.
FLOORS = [("ordinary converged", "ordinary", 0.97), ("FLINT proved", "FLINT", 0.9)]
HARD_SHARE = 0.02


def draw(family, random, size):
    """Sorted parameters, and which of them are hard: short decimals, or close to a landmark."""
    low, high = family.span
    count = max(1, round(size * HARD_SHARE / 2))
    scales = 10.0 ** random.integers(1, 5, count)
    short = np.rint(random.uniform(low, high, count) * scales) / scales
    offsets = random.choice([-1, 0, 1], count) * 10 ** random.uniform(-16, -2, count)
    near = random.choice([low, high, *family.landmarks], count) + offsets
    p = np.clip([*short, *near, *random.uniform(low, high, max(0, size - 2 * count))], low, high)
    order = np.argsort(p)
    return p[order], order < 2 * count


def contradictions(family, p, swept):
    """Each fault that the brackets show without a second computation."""
    lower, upper, status = (swept[name].values for name in ("lower", "upper", "status"))
    faults = {
        "a self-map is refused": status > 1,
        "the bounds are out of order": (lower > upper) | (lower < 0),
        "converged, but too wide": (status == 0) & ~(upper - lower <= TOL),
    }
    if family.known:
        h = family.known(p)
        faults["the closed form is missed"] = (h < lower - ROUNDING) | (h > upper + ROUNDING)
    if family.is_increasing:
        faults["the entropy falls"] = upper < np.fmax.accumulate(lower)
    for fault, is_wrong in faults.items():
        for i in np.flatnonzero(is_wrong)[:3]:
            yield f"{fault} at p = {p[i]}: [{lower[i]}, {upper[i]}], status {status[i]}"


def check(number, size, proofs, seed=0):
    """Sweep one family. Returns counts of what was compared, and the faults."""
    random = np.random.default_rng([seed, number])
    family = KINDS[number % len(KINDS)](random)
    p, is_hard = draw(family, random, max(2, round(size * family.share)))
    given, options = (family.formula, family.on), {"allow_escape": family.allow_escape}
    swept = topent.sweep(*given, params={"p": p}, method="certified", tol=TOL, **options)
    faults, is_converged = list(contradictions(family, p, swept)), swept.status.values == 0
    counts = Counter(families=1, points=len(p), monotone=len(p) * family.is_increasing)
    counts["closed form"] = int(np.isfinite(family.known(p)).sum()) if family.known else 0
    for name, chosen in (("ordinary", ~is_hard), ("hard", is_hard)):
        counts[name] = int(chosen.sum())
        counts[f"{name} converged"] = int(is_converged[chosen].sum())
    # Hard points are few, so they are weighted to make up about a third of the sample.
    weights = np.where(is_hard, 0.5 / HARD_SHARE, 1)
    for i in random.choice(len(p), min(proofs, len(p)), replace=False, p=weights / weights.sum()):
        f = topent.IntervalMap(*given, params={"p": float(p[i])}, **options)
        h = topent.entropy(f, digits=14, max_depth=DEPTH)
        counts.update({"FLINT": 1, "FLINT proved": int(h.certified and h.upper - h.lower <= TOL)})
        lower, upper = swept.lower.values[i], swept.upper.values[i]
        if h.certified and (lower > h.upper or upper < h.lower):
            faults.append(f"FLINT has [{h.lower}, {h.upper}] at p = {p[i]}: [{lower}, {upper}]")
    return counts, [f"family {number}, {family.formula} on {family.on}: {f}" for f in faults]


def _attempt(number, *sizes):
    started = time.perf_counter()
    try:
        counts, faults = check(number, *sizes)
    except Exception:
        counts, faults = Counter(), [f"family {number}: {traceback.format_exc(limit=-2)}"]
    return counts, faults, time.perf_counter() - started


def main(arguments):
    import loky

    parser = argparse.ArgumentParser(prog="python -m campaign kernel")
    defaults = {"points": 10**6, "families": 7 * len(KINDS), "proofs": 10**4, "first": 0, "seed": 0}
    for name, default in (defaults | {"workers": None}).items():
        parser.add_argument(f"--{name}", type=int, default=default)
    args = parser.parse_args(arguments)
    sizes = [-(-total // args.families) for total in (args.points, args.proofs)]
    numbers = range(args.first, args.first + args.families)
    by_kind, faults = defaultdict(Counter), 0
    with loky.ProcessPoolExecutor(args.workers) as pool:
        futures = [pool.submit(_attempt, number, *sizes, args.seed) for number in numbers]
        for number, future in zip(numbers, futures, strict=True):
            counts, found, seconds = future.result()
            by_kind[KINDS[number % len(KINDS)].__name__].update(counts, seconds=seconds)
            faults += len(found)
            for fault in found:
                print(fault, flush=True)
    for kind, counts in by_kind.items():
        converged = counts["ordinary converged"] + counts["hard converged"]
        print(f"{kind}: {converged:,} of {counts['points']:,} converged, {counts['seconds']:.0f} s")
    for name, count in [*sum(by_kind.values(), Counter()).items(), ("faults", faults)]:
        print(f"{count:>10,.0f}  {name}")
    missed = [
        f"{kind}, {each}" for kind, counts in by_kind.items() for each in shortfalls(counts, FLOORS)
    ]
    for line in missed:
        print(line)
    return 1 if faults or missed else 0
