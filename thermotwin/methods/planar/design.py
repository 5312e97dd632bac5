"""The planar method's part in a design: the film, the safe limits and the rules of thumb."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from thermotwin.analysis.fitting import fit
from thermotwin.analysis.planar.corrections import corrections_for, steepness
from thermotwin.analysis.planar.spectra import ImpedanceModel
from thermotwin.methods.method import Advice, Expectation, Rule, SafeLimit
from thermotwin.methods.planar.forecast import expect
from thermotwin.methods.planar.heating import HeaterState, steady_impedance
from thermotwin.methods.planar.local_forecast import expected_corrections
from thermotwin.methods.planar.plan import campaign_of
from thermotwin.methods.planar.schema import PlanarScenario
from thermotwin.physics.films import CarbonFilm, Film
from thermotwin.physics.kernel import laplace_impedance, longest_wave
from thermotwin.physics.parameters import Parameter, parameters
from thermotwin.physics.schema import Quantity
from thermotwin.physics.sources import Rectangle, Strip
from thermotwin.physics.spread import endless_spread

SHEET = "heater.sheet_resistance"
"""Of a square of the film, at the middle temperature. The current runs along the length."""
_LAW = "heater.resistance"
_BELOW_THRESHOLD = 0.8  # leaves room for the tolerances of the heater's size and of the sample
_SWING_STEEPNESS, _RISE_STEEPNESS = 0.8, 2.0
"""The largest b T₁, and b times the steady rise, with b = d ln f_peak/dT. The corrections have been
compared with full solutions up to 0.9 and 2.2."""
_MOST_RISE = 10.0  # K; beyond it the slopes of κ and c alone do not describe a material
_NEXT_RANGE = 0.95  # the share of a range at which the plan takes the next, ten times as large
_RANGE_SHARE = 0.86  # a tenth below that
_LEAST_RANGE_SHARE = 0.15  # below it, less drive on the finer range gives the smaller error
_LEAST_OHMS, _MOST_OHMS = 10.0, 1e3  # set by the leads' resistance, and by the cables' capacitance


def variables(scenario: PlanarScenario) -> dict[str, Parameter]:
    source = scenario.source
    if not (isinstance(source, Rectangle | Strip) and scenario.heater and scenario.procedure):
        return {}
    ohms = float(scenario.heater.resistance.resistance(campaign_of(scenario).middle))
    return {SHEET: Parameter(ohms * source.width / source.length, Quantity("ohm", 1e-4, 1e8), ())}


def entries(scenario: PlanarScenario, values: Mapping[str, float]) -> dict[str, float]:
    """A heater of other proportions is cut from the same film, unless its R itself is varied."""
    source, found = scenario.source, dict(values)
    sheet = found.pop(SHEET, None)
    if not (isinstance(source, Rectangle | Strip) and scenario.heater):
        return found
    film = scenario.heater.resistance
    longer = found.get("source.length", source.length) / source.length
    wider = found.get("source.width", source.width) / source.width
    thinner = 1.0 if sheet is None else sheet / variables(scenario)[SHEET].value
    found = _film_noise(scenario, film, longer * wider / thinner) | found
    keys = ("r0",) if isinstance(film, CarbonFilm) else ("value", "slope")
    if {f"{_LAW}.{keys[0]}", _LAW} & found.keys():
        if sheet is not None:
            raise ValueError(f"{SHEET} and {_LAW} set the same thing; vary only one")
        return found
    factor = thinner * longer / wider
    for key in keys if factor != 1 else ():
        scaled = factor * found.get(f"{_LAW}.{key}", getattr(film, key))
        found[f"{_LAW}.{key}"] = float(f"{scaled:.6g}")
    return found


def _film_noise(scenario: PlanarScenario, film: Film, volume: float) -> dict[str, float]:
    """The 1/f noise of a film with so many times the volume. Its power goes as 1/volume (Hooge)."""
    noise = scenario.twin.electronics.noise_of(film)
    if volume == 1 or not noise:
        return {}
    kind = "carbon" if isinstance(film, CarbonFilm) else "metal"
    return {f"twin.electronics.{kind}_film_noise": float(f"{noise / math.sqrt(volume):.4g}")}


def safe_limits(scenario: PlanarScenario) -> dict[str, SafeLimit]:
    """Within these a run raises no warning, and its corrections are as good as its budget says."""
    b = float(np.abs(steepness(scenario, np.array(campaign_of(scenario).temperatures))).max())
    threshold = scenario.fit.thresholds.temperature_amplitude
    swings = [SafeLimit(_BELOW_THRESHOLD * threshold, "a run comes close to warning of overdrive")]
    rises = [SafeLimit(_MOST_RISE, "the sample's properties vary too much around the heater")]
    if b:
        reason = "the correction for the {} is not known to hold"
        swings.append(SafeLimit(float(f"{_SWING_STEEPNESS / b:.2g}"), reason.format("swing")))
        rises.append(SafeLimit(float(f"{_RISE_STEEPNESS / b:.2g}"), reason.format("steady field")))
    return {
        "temperature_amplitude": min(swings, key=lambda limit: limit.bound),
        "temperature_rise": min(rises, key=lambda limit: limit.bound),
        "range_share": SafeLimit(
            _RANGE_SHARE, "a little more voltage needs the meter's next, noisier range", "info"
        ),
    }


def advice(scenario: PlanarScenario) -> Advice:
    """The heater's uneven temperature, and what it and the swing would do to β uncorrected."""
    if not scenario.above or not hasattr(scenario.liquid.heat_capacity, "beta"):
        return Advice()
    campaign, middle = campaign_of(scenario), np.array([campaign_of(scenario).middle])
    state = HeaterState.at if campaign.temperatures_of == "heater" else HeaterState.over
    heating = state(scenario, middle, campaign.level(scenario.heater_circuit))
    spread = endless_spread(scenario, heating.power.item(), heating.temperature.item())
    steady, swing = _beta_shifts(scenario)
    return Advice(
        {
            "temperature_spread": (spread.deviation if spread else None, "K"),
            "beta_shift_from_spread": (steady, "1"),
            "beta_shift_from_swing": (swing, "1"),
        },
        meanings={
            "temperature_spread": "standard deviation of the steady temperature over the heater",
            "beta_shift_from_spread": "how far that would move β, if the fit did not correct it",
            "beta_shift_from_swing": "the same for the temperature's oscillation",
        },
    )


def _beta_shifts(scenario: PlanarScenario) -> tuple[float, float]:
    """The β that a fit without corrections finds, less the true one: from the steady field alone,
    and what the swing adds to that. Both are zero if β is not fitted."""
    name = f"{scenario.liquid.name}.heat_capacity.beta"
    plain = {"properties": "mean", "model": "full"}
    scenario = scenario.model_copy(update={"fit": scenario.fit.model_copy(update=plain)})
    stages = expect(scenario).stages
    models = {x.name: x.predict for x in stages if isinstance(x.predict, ImpedanceModel)}
    local = expected_corrections(scenario, models, laplace_impedance, corrections_for)

    def fitted(with_swing: bool) -> float:
        data = {
            stage: models[stage].spectra.impedance * (1 + x.steady + with_swing * x.swing)
            for stage, x in local.items()
        }
        return fit(scenario, [replace(x, observed=data.get(x.name)) for x in stages]).values[name]

    steady = fitted(with_swing=False)
    return steady - parameters(scenario)[name].value, fitted(with_swing=True) - steady


def rules(scenario: PlanarScenario, expectation: Expectation) -> Iterator[Rule]:
    """Those of Behrens (2004), chapters 10 and 11. His second "≪" is meant loosely.

    His least resistance, 100 Ω, is lowered so that it takes in the usual metal films.
    """
    source, depth = scenario.source, scenario.substrate.thickness or math.inf
    if isinstance(source, Rectangle | Strip):
        over, under = depth / (source.width / 3), 6 * source.length / depth
        yield Rule("W/3 ≪ substrate thickness", f"by a factor {over:.2g}; 3 wanted", over >= 3)
        yield Rule("substrate thickness ≪ 6L", f"by a factor {under:.2g}; 2 wanted", under >= 2)
    yield from _thermal_rules(scenario, expectation.spans["heating_frequency"][0])
    least, most = expectation.spans["resistance"]
    usual = least >= _LEAST_OHMS and most <= _MOST_OHMS
    yield Rule("10 Ω ≤ R ≤ 1 kΩ", f"{least:.4g} to {most:.4g} Ω", usual)
    ratio = scenario.heater_circuit.series_resistance / math.sqrt(least * most)
    yield Rule("series resistor ≈ R", f"{ratio:.2g} R; 0.5 to 2 wanted", 0.5 <= ratio <= 2)
    volts, watts = expectation.demands["voltage"], expectation.demands["power"]
    yield Rule("at most 10 V and 1 W", f"{volts:.3g} V, {watts:.2g} W", volts <= 10 and watts <= 1)
    if share := expectation.demands.get("range_share"):
        seen = f"{100 * share:.3g} % of it; under {10 * _NEXT_RANGE:g} % fits a finer, quieter one"
        yield Rule("the voltage fills the multimeter's range", seen, share >= _LEAST_RANGE_SHARE)


def _thermal_rules(scenario: PlanarScenario, heating_frequency: float) -> Iterator[Rule]:
    s, middle = (
        np.array([1j * math.tau * heating_frequency]),
        np.array([campaign_of(scenario).middle]),
    )
    sides = {"substrate": scenario.substrate} | (
        {"liquid": scenario.liquid} if scenario.above else {}
    )
    for name, layer in sides.items():
        lengths = (layer.thickness or math.inf) * longest_wave([layer], s, middle)
        seen = f"{lengths:.2g} diffusion lengths; 3 wanted" if layer.thickness else "endless"
        yield Rule(f"the {name} is thermally thick", seen, lengths >= 3)
    share = (
        steady_impedance(scenario, middle) / steady_impedance(scenario.emptied(), middle)
    ).item()
    seen = f"{100 * share:.0f} % of the steady conductance is the substrate's; 50 % wanted"
    yield Rule("DC heat leaves through the substrate", seen, share >= 0.5)
