"""The photoacoustic method: the reference's calibration, faults, users' tables and refusals."""

import numpy as np
import pytest

import thermotwin
from tests.methods.optical.test_runs import assert_true, clean, codes
from thermotwin.analysis.export import write_csv
from thermotwin.errors import InputError

NAME, FILM = "photoacoustic", "film.conductivity"
FREQUENCY = np.geomspace(200, 2e4, 20)
WINDOW_SHARE = 0.01 * 0.4 / 0.85 * np.sqrt(6 * 1.1e6 / (1.4 * 1.65e6))  # light over effusivity


@pytest.mark.parametrize(("fault", "size"), [("cell-leak", 5), ("window-absorption", WINDOW_SHARE)])
def test_the_microphone_drops_out_and_a_fault_of_the_cell_is_measured(fault, size):
    odd = {"twin.detector.resonance": "3 kHz", "twin.detector.vent": "300 Hz"}
    result = thermotwin.run(NAME, overrides=odd, faults={fault: 2})
    assert codes(result) == {fault}
    assert result.parameters[fault.replace("-", "_")].value == pytest.approx(2 * size, rel=0.03)
    assert result.parameters[FILM].value == pytest.approx(1.463, rel=1e-3)


def test_a_resonance_that_has_moved_is_warned_of():
    result = thermotwin.run(NAME, faults={"cell-volume": 1})
    assert "misfit" in codes(result)
    assert_true(result)


def test_a_runs_own_sweep_can_be_fitted_without_a_warning(tmp_path):
    write_csv(tmp_path / "sweep.csv", thermotwin.run(NAME).tables()["sweep"])
    assert not codes(thermotwin.fit(NAME, tmp_path / "sweep.csv"))


def test_steady_heat_leaves_through_the_gas():
    found = thermotwin.model(NAME, heating_frequency=[0.0])
    assert found["impedance_real"][0] == pytest.approx(3e-3 / (0.026 * 20e-6), rel=1e-5)


def heard(layers):
    """The true pressure, with a little noise."""
    noise = 1e-4 * np.random.default_rng(len(layers)).normal(size=40).view(complex)
    return clean(NAME)[0].truth.sound(layers, 2j * np.pi * FREQUENCY).pressure * (1 + noise)


def columns(volts, prefix=""):
    return {
        "frequency [Hz]": FREQUENCY,
        f"{prefix}amplitude [V]": np.abs(volts),
        f"{prefix}phase [deg]": np.angle(volts, deg=True),
    }


@pytest.mark.parametrize("form", ["ratio", "columns", "file", "pressure"])
def test_tables_of_each_form_give_the_film(tmp_path, form):
    truth, overrides = clean(NAME)[0].truth, {}
    microphone = 1e-3 / (1 + 1j * FREQUENCY / 3e3) ** 4
    sample, reference = (microphone * heard(x) for x in (truth.below, truth.reference))
    table = columns(sample / reference if form == "ratio" else sample)
    if form == "columns":
        table |= columns(reference, "instrument_")
    if form == "file":
        write_csv(tmp_path / "carbon.csv", columns(reference))
        overrides = {"fit.instrument_file": "carbon.csv", "fit.use": "both"}
    if form == "pressure":
        table, overrides = columns(heard(truth.below)), {"reference": []}
    write_csv(tmp_path / "film.csv", table)
    result = thermotwin.fit(NAME, tmp_path / "film.csv", overrides=overrides)
    assert not codes(result)
    assert result.parameters[FILM].value == pytest.approx(1.463, rel=2e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"reference": []}, "reference: a run needs it"),
        ({"reference": [{"material": "silicon"}]}, '"silicon" is taken'),
        ({"above": [{"material": "glass"}]}, r"describe it in \[gas\]"),
    ],
)
def test_a_cell_that_cannot_be_run_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        thermotwin.run(NAME, overrides=change)
