"""The textbook planar 3ω analysis: an example of an analysis under test, to copy and change.

    thermotwin faults glycerol-quick --analysis thermotwin.examples.first_order
    thermotwin faults glycerol-quick --command "python -m thermotwin.examples.first_order"

It solves the divider to first order in the temperature amplitude (Behrens 2004, equation 6.18)
and checks nothing. Its heat flow is exact for a rectangle between a substrate and a deep liquid.
It expects the layers and laws of the bundled glycerol scenarios, and uses nothing of thermotwin.
"""

import csv
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

Array = NDArray[Any]
Points = dict[str, Array]
CAPACITY, PEAK = "liquid.heat_capacity", "liquid.heat_capacity.peak_frequency"
PROPERTIES = [
    *("substrate.conductivity", "substrate.heat_capacity", "liquid.conductivity"),
    *(f"{CAPACITY}.fast", f"{CAPACITY}.slow"),
]
DETAILS = [
    *(f"{CAPACITY}.beta", PEAK, f"{PEAK}.b", f"{PEAK}.t0"),
    *("substrate.conductivity.slope", f"{CAPACITY}.slow.slope"),
]


def analyse(folder: Path) -> dict[str, Any]:
    """From the folder that `thermotwin tables` writes to the content of a result.json."""
    setup = json.loads((folder / "setup.json").read_text(encoding="utf-8"))
    given = setup["parameters"]
    nominal = {name: entry["value"] for name, entry in given.items()}
    if missing := [name for name in (*PROPERTIES, *DETAILS) if name not in given]:
        raise ValueError(f"the scenario has no {missing[0]}; adapt this example to it")
    points, series = read_points(folder), nominal["circuit.series_resistance"]

    u1, u3, v1, v3 = (points[name] for name in ("u1", "u3", "v1", "v3"))
    heater = series * v1 / (u1 - v1)
    law = setup["scenario"]["heater"]["resistance"]["law"]
    temperature, alpha = thermometry(points, heater, law)
    thermal = v3 - u3 * heater / (heater + series)
    impedance = thermal / u1 * 4 * (heater + series) ** 2 / (v1**2 * series * alpha)

    found = fit(nominal, points, temperature, impedance)
    sides = (given[f"source.{side}"] for side in ("width", "length"))
    area = np.hypot(*(side["uncertainty"] / side["value"] for side in sides))
    parameters = {
        name: {
            "value": value,
            "uncertainty": float(np.hypot(noise, area * value if name in PROPERTIES else 0)),
            "statistical": noise,
            "unit": given[name]["unit"],
        }
        for name, (value, noise) in found.items()
    }
    return {"format": 1, "method": setup["method"], "parameters": parameters, "findings": []}


def read_points(folder: Path) -> Points:
    """The settings of each point, and the first and third harmonics of its U and V."""
    with (folder / "points-ac.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    points = {key: np.array([row[key] for row in rows]) for key in ("cell", "purpose")}
    for key in ("point", "bath", "holder", "drive_frequency", "samples_per_period", "aperture"):
        points[key] = np.array([float(row[key]) for row in rows])
    for name in "uv":
        path = folder / f"samples-ac-{name}.csv"
        point, volts = np.loadtxt(path, delimiter=",", skiprows=1, encoding="utf-8").T
        bursts = zip(points["point"], points["samples_per_period"], strict=True)
        first, third = np.transpose([harmonics(volts[point == n], per) for n, per in bursts])
        cycles = points["drive_frequency"] * points["aperture"]  # the meter averages over these
        points[f"{name}1"] = np.abs(first) / np.sinc(cycles)
        points[f"{name}3"] = third * np.exp(-3j * np.angle(first)) / np.sinc(3 * cycles)
    usable = np.isfinite(points["u3"] + points["v3"])  # an overloaded meter gives no number
    return {key: column[usable] for key, column in points.items()}


def harmonics(volts: Array, samples_per_period: float) -> Array:
    phase = 2 * np.pi * np.arange(volts.size) / samples_per_period
    with np.errstate(invalid="ignore"):
        return np.asarray(2 * np.mean(volts * np.exp(-1j * np.outer([1, 3], phase)), axis=1))


def thermometry(points: Points, heater: Array, law: str) -> tuple[Array, Array]:
    """The heater's temperature and (dR/dT)/R at each point, from R at zero power in each bath."""
    power, bath, cold = points["v1"] ** 2 / (2 * heater), [], []
    for setpoint in np.unique(points["bath"]):
        ladder = (points["bath"] == setpoint) & (points["purpose"] == "ladder")
        ladder &= points["cell"] == points["cell"][ladder][0]
        bath.append(points["holder"][ladder].mean())
        cold.append(np.polyfit(power[ladder], heater[ladder], 1)[1])
    if law == "metal":
        slope, offset = np.polyfit(bath, cold, 1)
        return (heater - offset) / slope, slope / heater
    t0, log_r0 = np.polyfit(1 / np.array(bath), np.log(cold), 1)
    temperature = t0 / (np.log(heater) - log_r0)
    return temperature, -t0 / temperature**2


def fit(
    nominal: dict[str, float], points: Points, temperature: Array, impedance: Array
) -> dict[str, tuple[float, float]]:
    """Value and standard error of each parameter, from the sweeps of both cells at once."""
    names, sweep = [*PROPERTIES, *DETAILS], points["purpose"] == "sweep"
    start = np.array([nominal[name] for name in names])
    s, filled = 4j * np.pi * points["drive_frequency"][sweep], points["cell"][sweep] == "filled"
    k, weights = wavenumbers(nominal["source.width"], nominal["source.length"])

    def residuals(factors: Array) -> Array:
        values = nominal | dict(zip(names, factors * start, strict=True))
        model = response(values, k, s[:, None], temperature[sweep, None], filled[:, None]) @ weights
        difference = impedance[sweep] - model  # the noise is much the same at every frequency
        return np.concatenate([difference.real, difference.imag])

    with np.errstate(all="ignore"):
        best = least_squares(residuals, np.ones(start.size), x_scale="jac", max_nfev=60)
    variance = np.sum(best.fun**2) / (best.fun.size - start.size)
    errors = np.sqrt(variance * np.sum(np.linalg.pinv(best.jac) ** 2, axis=1)) * np.abs(start)
    return {name: (float(best.x[i] * start[i]), float(errors[i])) for i, name in enumerate(names)}


def wavenumbers(width: float, length: float) -> tuple[Array, Array]:
    """Z = Σ weight × response(k): the rectangle's spectrum, sinc²x sinc²y, in rings of equal k."""
    edges = np.concatenate([np.linspace(0, 10 * np.pi, 200), np.geomspace(10.1 * np.pi, 1e5, 80)])
    x = (edges[1:] + edges[:-1]) / 2
    along = 2 / np.pi * np.where(x < 10 * np.pi, np.sin(x) ** 2, 0.5) / x**2 * np.diff(edges)
    k, weight = np.hypot.outer(2 * x / width, 2 * x / length), np.outer(along, along)
    ring = np.unique(np.round(8 * np.log(k.ravel())), return_inverse=True)[1]
    total = np.bincount(ring, weight.ravel())
    return np.bincount(ring, (k * weight).ravel()) / total, total / total.sum() / (width * length)


def response(p: dict[str, float], k: Array, s: Array, temperature: Array, filled: Array) -> Array:
    """Temperature per heat flux, with a row for each point and a column for each wavenumber."""

    def linear(name: str) -> Array:
        return p[name] + p[f"{name}.slope"] * (temperature - p[f"{name}.at"])

    glass, liquid = linear("substrate.conductivity"), p["liquid.conductivity"]
    u = np.sqrt(k**2 + s * p["substrate.heat_capacity"] / glass)
    below = glass * u / np.tanh(u * p["substrate.thickness"])

    beta, fast, t0 = p[f"{CAPACITY}.beta"], p[f"{CAPACITY}.fast"], p[f"{PEAK}.t0"]
    peak = p[PEAK] * np.exp(p[f"{PEAK}.b"] * (1 / (p[f"{PEAK}.at"] - t0) - 1 / (temperature - t0)))
    tau = np.tan(np.pi / (2 * (beta + 1))) / (2 * np.pi * peak)
    capacity = fast + (linear(f"{CAPACITY}.slow") - fast) / (1 + s * tau) ** beta
    return np.asarray(1 / (below + filled * liquid * np.sqrt(k**2 + s * capacity / liquid)))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Give the folder that `thermotwin tables` wrote.")
    print(json.dumps(analyse(Path(sys.argv[1])), indent=2))
