"""A user's table of a planar cell: voltages, impedances or temperature amplitudes."""

import numpy as np

from thermotwin.analysis.planar.inversion import invert
from thermotwin.analysis.planar.setup import PlanarSetup
from thermotwin.analysis.planar.spectra import Spectra, from_voltages
from thermotwin.analysis.tables import Table
from thermotwin.errors import InputError
from thermotwin.physics.arrays import Array, Complexes, Floats, Mask

MAX_ROWS = 20_000


def read_spectra(setup: PlanarSetup, table: Table) -> Spectra:
    if len(table) > MAX_ROWS:
        raise InputError(f"{table.path} has over {MAX_ROWS:,} rows; average or split it")
    heating_frequency = table.heating_frequency()
    filled = _filled(setup, table)
    kelvin = next((name for name in ("bath_temperature", "temperature") if table.has(name)), None)
    labels = [f"block {block + 1}" for block in table.blocks]
    if kelvin:
        labels = [f"{value:.0f} K" for value in table.numbers(kelvin, "K", absolute=True)]
    cells = np.where(filled, "filled", "empty")
    columns: dict[str, Array] = {
        "filled": filled,
        "scan": np.array([f"{cell} {label}" for cell, label in zip(cells, labels, strict=True)]),
        "heating_frequency": heating_frequency,
        "time": np.zeros(len(table)),
    }
    if table.has_amplitudes("impedance") or table.has_amplitudes("temperature_rise"):
        spectra = _from_impedances(setup, table, columns)
    else:
        spectra = _from_voltages(setup, table, columns)
    _refuse(table, spectra.impedance == 0, "the signal is zero")
    return spectra[np.lexsort((heating_frequency, spectra.scan))]


def _filled(setup: PlanarSetup, table: Table) -> Mask:
    if not table.has("cell"):
        return np.full(len(table), bool(setup.above))
    cells = np.array([text.strip().lower() for text in table.text("cell")])
    _refuse(table, ~np.isin(cells, ["empty", "filled"]), 'the cell must be "empty" or "filled"')
    _refuse(table, (cells == "filled") & (not setup.above), "the scenario has no [[above]] liquid")
    return np.asarray(cells == "filled")


def _from_impedances(setup: PlanarSetup, table: Table, columns: dict[str, Array]) -> Spectra:
    name, unit, power = "impedance", "K/W", 1.0
    if not table.has_amplitudes(name):
        if setup.source.power is None:
            raise ValueError("source.power: a table of temperature rises needs it; add it")
        name, unit, power = "temperature_rise", "K", setup.source.power
    z = table.amplitudes(name, unit) / power
    kelvin = next((name for name in ("temperature", "bath_temperature") if table.has(name)), None)
    return Spectra(
        impedance=z,
        noise=_noise(table, name, unit, 1) / power,
        scatter=np.abs(z),
        temperature=table.numbers(kelvin, "K", absolute=True) if kelvin else None,
        power=None,
        ratio=None,
        per_response=None,
        spurious=None,
        **columns,
    )


def _from_voltages(setup: PlanarSetup, table: Table, columns: dict[str, Array]) -> Spectra:
    u, v = (_harmonics(table, name) for name in "uv")
    _refuse(table, columns["heating_frequency"] == 0, "a drive frequency cannot be zero")
    divided = (np.abs(v[:, 1]) > 0) & (np.abs(v[:, 1]) < np.abs(u[:, 1]))
    _refuse(table, ~divided, "V₁ (across the heater) must be smaller than U₁, and not zero")
    film, circuit = setup.electrical()
    with np.errstate(all="ignore"):
        inversion = invert(u, v, circuit.series_resistance, film)
        return from_voltages(setup, inversion, _noise(table, "v3", "V", 3), {}, **columns)


def _harmonics(table: Table, name: str) -> Complexes:
    harmonics = np.zeros((len(table), 8), complex)
    for order in range(1, 8):
        if table.has_amplitudes(f"{name}{order}") or f"{name}{order}" in ("u1", "v1", "v3"):
            harmonics[:, order] = table.amplitudes(f"{name}{order}", "V", order)
    return harmonics


def _noise(table: Table, name: str, unit: str, harmonic: int) -> Floats:
    given = table.amplitude_uncertainties(name, unit, harmonic)
    return np.zeros(len(table)) if given is None else np.abs(given) / np.sqrt(2)


def _refuse(table: Table, wrong: Mask, problem: str) -> None:
    if wrong.any():
        raise InputError(f"{table.path}, line {table.lines[wrong.argmax()]}: {problem}")
