"""The hot wire on the twin, under faults, and on tables."""

from pathlib import Path

import numpy as np
import pytest

import thermotwin
from thermotwin.analysis.fitting import forecast
from thermotwin.scenarios.load import load

KAPPA, CAPACITY = "medium.conductivity", "medium.heat_capacity"
QUICK = {"source.ends": "compensated"}
PLAIN = {
    "format": 1,
    "method": "hot-wire",
    "source": {"length": "100 mm", "diameter": "25 um", "power": "50 mW"},
    "wire": {"material": "platinum"},
}
NEEDLE = PLAIN | {
    "source": {"length": "150 mm", "diameter": "1.5 mm", "power": "0.6 W", "ends": "compensated"},
    "wire": {"conductivity": "15 W/m/K", "heat_capacity": "3e6 J/m^3/K"},
}
SOIL = {KAPPA: "1.2 W/m/K", CAPACITY: "1.8e6 J/m^3/K"}


def test_the_bundled_liquid_is_found_as_forecast(error, doubts, tmp_path):
    result, case = thermotwin.run("hot-wire", output=tmp_path / "out"), load("hot-wire")
    assert error(result, KAPPA) < 0.003
    assert error(result, CAPACITY) < 0.03
    assert not doubts(result)
    foreseen = forecast(case.truth, case.method.expect(case.truth).stages).estimates()[KAPPA]
    assert foreseen.statistical == pytest.approx(result.parameters[KAPPA].statistical, rel=0.3)
    slope = result.parameters["medium.slope_conductivity"]
    assert 0 < abs(slope.value - 0.285) < 2 * slope.uncertainty < 0.02


@pytest.mark.parametrize("fault", ["convection", "small-specimen", "poor-contact"])
def test_a_fault_is_named_and_the_conductivity_holds(fault, error, doubts):
    result = thermotwin.run("hot-wire", overrides=QUICK | {"twin.faults": [{"name": fault}]})
    assert doubts(result) == {fault}
    assert error(result, KAPPA) < 0.01


def test_a_wandering_baseline_is_not_taken_for_a_wall(table, noise, doubts):
    time = np.arange(1.0, 201)
    rise = 0.6 * thermotwin.model(NEEDLE, time=time, overrides=SOIL)["rise_per_watt"]
    wander = 2e-3 * np.abs(np.cumsum(noise(200) * (time > 120)))
    columns = {"time [s]": time, "temperature_rise [K]": rise + wander + 1e-4 * noise(200)}
    found = doubts(thermotwin.fit(NEEDLE, table(columns)))
    assert "window-ended" in found
    assert not found & {"small-specimen", "convection"}


def test_an_ideal_line_source_needs_no_guess(doubts):
    """The table holds the textbook's logarithm with noise, for 0.14 W/m/K."""
    result = thermotwin.fit(PLAIN, Path(__file__).with_name("cases") / "line-source.csv")
    for name in (KAPPA, "medium.slope_conductivity"):
        assert result.parameters[name].value == pytest.approx(0.14, rel=0.01)
    assert not doubts(result)
    assert "ends of the wire" in result.parameters[KAPPA].budget


@pytest.mark.parametrize("level", [0, 293.15])
@pytest.mark.parametrize("guess", [{}, {"medium.contact_resistance": "1e-4 m^2*K/W"}])
def test_a_needle_in_soil_with_a_contact(level, guess, table, noise):
    time, truth = np.arange(1.0, 201), SOIL | {"medium.contact_resistance": "2e-3 m^2*K/W"}
    rise = 0.6 * thermotwin.model(NEEDLE, time=time, overrides=truth)["rise_per_watt"]
    path = table({"time [s]": time, "temperature_rise [K]": level + rise + 5e-4 * noise(200)})
    found = thermotwin.fit(NEEDLE, path, overrides=guess).parameters[KAPPA]
    assert abs(found.value - 1.2) < 3 * found.uncertainty < 0.05


def test_a_rise_that_is_counted_from_its_first_reading(table, noise):
    time, liquid = np.linspace(0.002, 2, 1000), {KAPPA: "0.13 W/m/K", CAPACITY: "1.47e6 J/m^3/K"}
    rise = 0.05 * thermotwin.model(PLAIN, time=time, overrides=liquid)["rise_per_watt"]
    rise += 0.01 - rise[0] + 1e-3 * noise(1000)
    found = thermotwin.fit(PLAIN, table({"time [s]": time, "temperature_rise [K]": rise}))
    assert found.parameters[KAPPA].value == pytest.approx(0.13, rel=0.003)
    capacity = found.parameters[CAPACITY]
    assert abs(capacity.value - 1.47e6) < 3 * capacity.uncertainty


def test_heat_that_passes_the_ends_is_warned_of(table, doubts):
    time, short = np.arange(1.0, 201), SOIL | {"source.length": "30 mm", "source.power": "0.1 W"}
    rise = 0.1 * thermotwin.model(NEEDLE, time=time, overrides=short)["rise_per_watt"]
    path = table({"time [s]": time, "temperature_rise [K]": rise.round(4)})
    assert "short-wire" in doubts(thermotwin.fit(NEEDLE, path, overrides=short))
