"""Binning, and what a raw trace shows of its edge and of clipping."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thermotwin.analysis.step.profile import accepted_range
from thermotwin.analysis.step.response import Response
from thermotwin.analysis.step.trace import (
    Trace,
    binned,
    find_edge,
    find_end,
    first_clipped,
    noise_of,
)

TIME = np.linspace(1e-3, 8, 8000)
CURVE = -np.expm1(-TIME)


def levels(seed, noise, top=np.inf):
    """A rise of 100 converter levels."""
    scatter = noise * np.random.default_rng(seed).standard_normal(TIME.size)
    return np.minimum(np.round(100 * CURVE + scatter), top)


def test_the_model_averages_over_each_bin_as_the_data_do():
    time = np.linspace(-1, 8, 90_001)
    rise = -np.expm1(-np.maximum(time, 0)) + np.expm1(-np.maximum(time - 3, 0))
    trace = binned(Trace("t", time, rise, 0 * time + 1, 0 * time, 1.0, other_steps=((3.0, -1.0),)))
    section = SimpleNamespace(coefficient=1.0)
    model = Response(trace, lambda _, __, s, ___: 1 / (1 + s), section).warming(section)
    assert trace.time.size <= 30 + 2 * 201  # before the first step, and after each
    assert model == pytest.approx(trace.rise, abs=2e-7)
    assert np.sum(trace.noise**-2) == pytest.approx(time.size)


def test_noise_is_read_through_the_signal():
    assert noise_of(levels(0, 2.0)) == pytest.approx(np.hypot(2, 12**-0.5), rel=0.05)


@given(st.integers(0, 1000), st.floats(0, 5))
def test_a_settled_trace_is_not_taken_for_a_clipped_one(seed, noise):
    assert first_clipped(levels(seed, noise)) is None


@given(st.integers(0, 1000), st.integers(30, 102))
def test_clipping_is_found_before_the_signal_reaches_the_limit(seed, top):
    assert 100 * CURVE[first_clipped(levels(seed, 2.0, top))] < top


@given(st.integers(0, 1000), st.integers(50, 4000))
def test_an_edge_is_found_only_where_there_is_one(seed, place):
    assert find_edge(levels(seed, 2.0)) is None
    off = np.full(place, -40.0)
    pulse = np.concatenate([off, levels(seed, 2.0), off])
    assert find_edge(pulse) == place
    assert find_end(pulse, place) == place + TIME.size
    assert find_end(pulse[place:], None) == find_end(levels(seed, 2.0), None) == TIME.size


@pytest.mark.parametrize(
    ("middle", "width", "ends"),
    [(0.5, 0.01, (0.4804, 0.5196)), (0.01, 0.02, (0, 0.0492)), (0.5, 5, (0, 1))],
)
def test_an_interval_ends_at_its_threshold_or_stays_open(middle, width, ends):
    found = accepted_range(lambda x: ((x - middle) / width) ** 2, middle + width / 100, 0.02)
    assert found == pytest.approx(ends, abs=4e-4)
