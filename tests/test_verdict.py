import math

from flint import arb
from hypothesis import assume, given
from hypothesis import strategies as st

from topent import IntervalMap
from topent._exact.balls import precision
from topent._methods.certificate import Verdict, guess_weights, verdict
from topent._symbolic.kneading import kneading_of


@given(
    st.floats(0.35, 0.95), st.lists(st.floats(-3, 3), min_size=2, max_size=2), st.integers(1, 60)
)
def test_no_weights_can_force_a_wrong_verdict(t, errors, depth):
    kneading = kneading_of(IntervalMap("cubic", params={"v1": 0.9, "v2": 0.1})._parts.model, 4096)
    words = {orbit: orbit.word(depth) for orbit in kneading.critical}
    with precision(100):
        weights = guess_weights(kneading, words, arb(t))
        assume(weights)
        weights[1:] = [weight + error for weight, error in zip(weights[1:], errors, strict=True)]
        found = verdict(kneading, words, arb(t), weights)
    assert found != (Verdict.ABOVE if t < math.exp(-0.41620022272507274) else Verdict.BELOW)
