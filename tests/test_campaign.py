import pytest

from campaign.checks import check


# The later numbers are maps on which the campaign has found faults.
@pytest.mark.parametrize("number", [*range(96), 101, 111, 231, 239, 334, 411, 1846, 1919, 1959])
def test_a_sample_of_the_campaign(number):
    assert check(number)["maps"] == 1
