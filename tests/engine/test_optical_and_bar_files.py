"""Files whose model is slightly wrong: the result holds, or a warning says what was seen."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import thermotwin
from thermotwin.errors import AnalysisError

FILES = Path(__file__).with_name("files")


def fitted(case, table="data.csv", **overrides):
    return thermotwin.fit(FILES / case / "scenario.toml", FILES / case / table, overrides=overrides)


def warnings(result):
    return {x.code: x.message for x in result.findings if x.severity != "info"}


def advice(message):
    """The overrides that a message's --set options stand for."""
    words = shlex.split(" ".join(re.findall(r"--set '[^']*'", message)))
    return dict(word.split("=", 1) for word in words[1::2])


def assert_near(result, name, truth, precision):
    estimate = result.parameters[name]
    assert abs(estimate.value - truth) < 2.5 * estimate.uncertainty < 2.5 * precision * truth


def test_a_clipped_flash_is_called_clipped():
    result = fitted("flash-clipped")
    assert set(warnings(result)) == {"scope-clipping"}
    assert_near(result, "disc.diffusivity", 1e-5, 0.05)


def test_a_spike_after_the_flash_is_named_and_the_advice_cures_it():
    result = fitted("flash-stray-light")
    assert set(warnings(result)) == {"stray-light"}
    cure = advice(warnings(result)["stray-light"])
    cured = fitted("flash-stray-light", **cure)
    assert set(cure) == {"fit.blind"}
    assert not warnings(cured)
    assert_near(result, "disc.diffusivity", 1e-5, 0.02)
    assert_near(cured, "disc.diffusivity", 1e-5, 0.04)


def test_unlike_shots_in_one_file_are_no_noise():
    result = fitted("flash-shots-pooled")
    assert set(warnings(result)) == {"repeats-disagree"}
    assert result.parameters["disc.diffusivity"].uncertainty > 1e-6


def test_a_long_pulse_is_seen_in_a_decay_and_can_be_declared():
    result = fitted("decay-long-pulse")
    assert set(warnings(result)) == {"pulse-length"}
    assert result.parameters["pulse.width"].value == pytest.approx(20e-6, rel=0.01)
    declared = fitted("decay-long-pulse", **advice(warnings(result)["pulse-length"]))
    assert not warnings(declared)
    for each in result, declared:
        assert each.parameters["film.conductivity"].value == pytest.approx(0.1, rel=0.02)
        assert "detail." not in str(each.to_json())


def test_a_contact_at_zero_gives_only_a_lower_limit_of_its_conductance(cli, undrawn):
    folder = FILES / "tdtr-bound-conductance"
    done = cli("fit", folder / "scenario.toml", folder / "data.csv", "--json")
    assert done.status == 0
    assert "wafer.contact_conductance" not in done.json["parameters"]
    assert {"lower-limit", "at-bound"} <= {x["code"] for x in done.json["findings"]}


def test_a_tolerance_of_the_phase_covers_its_error():
    plain = fitted("tdtr-phase-tolerance")
    found = {finding.code: finding for finding in plain.findings}
    note, conductivity = found["phase-unchecked"], plain.parameters["wafer.conductivity"]
    assert found["held-value-decides"].message.startswith("metal.thickness is held as exact")
    assert [finding.code for finding in plain.findings].count("open-alternative") == 1
    assert abs(conductivity.value - 130) < 3 * conductivity.uncertainty
    assert re.search(r"One degree would move wafer.conductivity by 3\d %", note.message)
    result = fitted("tdtr-phase-tolerance", **advice(note.message))
    assert [finding.code for finding in result.findings] == ["untested-assumption"]
    assert_near(result, "wafer.conductivity", 130, 0.2)
    assert "tolerance of the phase" in result.parameters["wafer.conductivity"].budget


def test_a_short_record_gives_its_period_or_asks_for_it():
    result = fitted("angstrom-period-short-record")
    assert not warnings(result)
    assert_near(result, "bar.diffusivity", 6e-5, 0.01)
    with pytest.raises(AnalysisError, match=r"too few periods.*give wave\.period"):
        fitted("angstrom-period-short-record", "shorter.csv")


def test_a_set_may_have_any_parameter_for_itself():
    result = fitted("sets-own-parameter")
    assert not warnings(result)
    assert_near(result, "wafer.conductivity", 10, 0.01)
    assert_near(result, "wafer.contact_resistance", 5e-9, 0.02)
    assert_near(result, "b.wafer.contact_resistance", 2e-8, 0.02)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, set()),
        ({"temperature": "350 K"}, {"wrong-temperature"}),
        ({"bar.length": "60 mm"}, {"rod-profile"}),
    ],
)
def test_a_rods_far_thermometer_checks_the_scenario(change, expected):
    assert set(warnings(fitted("rod-two-thermometers", **change))) == expected


def test_a_rods_sweeps_that_disagree_are_no_noise(tmp_path):
    power, noise = np.arange(1, 7) / 10, np.random.default_rng(0).normal(0, 0.005, (2, 6))
    rows = np.c_[np.tile(power, 2), (np.outer([40, 44], power) + noise).ravel()]
    header = "power [W],temperature_rise [K]"
    np.savetxt(tmp_path / "a.csv", rows, delimiter=",", header=header, comments="")
    result = fitted("rod-two-thermometers", tmp_path / "a.csv", data={})
    assert "repeats-disagree" in warnings(result)
