"""The choice of samples and aperture against the meter's limits."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from thermotwin.bench.sampling import choose_sampling

USUAL = {"periods": 4, "dwell": 2.0, "most_samples": 2048}


@given(st.floats(-3, 3), st.sampled_from([50, 60]))
def test_every_frequency_gets_a_burst_that_the_meter_can_take(exponent, mains):
    sampling = choose_sampling(10**exponent, mains, **USUAL)
    interval = 1 / (sampling.drive_frequency * sampling.samples_per_period)
    assert sampling.drive_frequency == pytest.approx(10**exponent, rel=0.031)
    assert 5e-7 <= sampling.aperture <= min(1, interval - 9e-6)
    assert interval >= 2e-5
    assert 4 * sampling.samples_per_period <= sampling.count <= 5120
    if sampling.aperture > 1 / mains:
        assert sampling.aperture * mains == pytest.approx(
            round(sampling.aperture * mains), abs=1e-4
        )


def test_a_drive_whose_third_harmonic_is_the_mains_is_moved_aside():
    sampling = choose_sampling(50 / 3, 50, **USUAL)
    assert abs(3 * sampling.drive_frequency - 50) * sampling.seconds > 1


@given(st.floats(1600, 10_000))
def test_a_fast_drive_is_sampled_at_32_phases_over_several_periods(hertz):
    sampling = choose_sampling(hertz, 50, **USUAL)
    assert 1 / (sampling.drive_frequency * sampling.samples_per_period) >= 2e-5
    phases = {round(32 * n / sampling.samples_per_period, 6) % 32 for n in range(32)}
    assert phases == set(range(32))
