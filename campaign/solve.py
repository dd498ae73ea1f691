"""``solve`` on random families, against resultants, root finding and the oracle's entropy."""

from collections import Counter

import topent
from campaign.oracle import SAME, exact, mp
from campaign.solve_families import KINDS, spells

__all__ = ["FLOORS", "KINDS", "judge"]

# Broken lines with a slope of exactly 1 have whole intervals of cycles, and no complete list.
FLOORS = [
    ("complete", "lists", 0.7),
    ("found", "solutions", 0.9),
    ("crossed", "passed levels", 0.97),
    ("converged", "levels", 0.9),
    ("confirmed", "crossings", 0.75),
]
DIGITS = 12


def judge(case):
    must_refuse = not (case.solutions or case.entropy)
    try:
        found = topent.solve(case.formula, case.on, **case.options())
    except topent.InputError as refusal:
        if not (must_refuse and any(why in str(refusal) for why in ("jump", "flat", "plateau"))):
            raise
        return Counter(refused=1)
    assert not must_refuse, f"a map with a jump or a plateau is not refused: {found}"
    values = [each.value for each in found.solutions]
    assert values == sorted(values), "the solutions are out of order"
    for each in found.solutions:
        low, high = _ends(each)
        width = mp.mpf(10) ** -case.question.get("digits", DIGITS)
        assert found.status != "converged" or high - low <= width + SAME, f"too wide: {each}"
    return _judge_list(case, found) if case.solutions else _judge_crossings(case, found)


def _ends(solution):
    return exact(solution.decimal_lower), exact(solution.decimal_upper)


def _judge_list(case, found):
    missing = case.solutions()
    is_complete = found.complete and found.certified
    counts = Counter(lists=1, complete=int(is_complete), solutions=len(missing))
    for each in found.solutions:
        low, high = _ends(each)
        held = [true for true in missing if low - SAME <= true.p <= high + SAME]
        assert held, f"no such solution, or it is listed twice: {each}"
        assert each.lower - SAME <= held[0].p <= each.upper + SAME, f"the doubles of {each}"
        # A word that was asked for is only repeated.
        if "period" in case.question and held[0].letters and not each.word.startswith("period"):
            named = [true for true in held if spells(each.word, true.letters)]
            assert named, f"the word is {held[0].letters}: {each}"
            held = named
        missing.remove(held[0])
        counts["found"] += 1
    lost = [(mp.nstr(true.p, 15), mp.nstr(true.points, 6)) for true in missing]
    assert not (found.complete and missing), f"the complete list lacks {lost}"
    return counts


def _judge_crossings(case, found):
    assert not found.complete, "a scan cannot be complete"
    level = exact(case.question["entropy"])
    counts = Counter(levels=1, converged=int(found.certified and found.status == "converged"))
    for each in found.solutions:
        low, high = _ends(each)
        assert exact(case.span[0]) <= low <= high <= exact(case.span[1]), f"outside: {each}"
        below, above = map(case.entropy, (low, high) if each.rising else (high, low))
        assert below[0] < level or below[0] == level == 0, f"h is not below the level: {each}"
        assert above[1] > level, f"h is not above the level: {each}"
        counts.update(crossings=1, confirmed=int(below[1] <= level < above[0]))
    below, above = sorted(case.entropy(exact(end)) for end in case.span)
    if below[1] <= level < above[0]:
        counts.update({"passed levels": 1, "crossed": int(bool(found.solutions))})
    return counts
