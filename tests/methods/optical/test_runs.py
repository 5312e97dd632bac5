"""The optical and periodic methods on the twin: clean runs, faults and runs cut short."""

from functools import cache

import numpy as np
import pytest

import thermotwin
from thermotwin.analysis.fitting import forecast
from thermotwin.engine.analyse import reduce_record
from thermotwin.engine.simulation import build_twin, simulate
from thermotwin.errors import AnalysisError, InputError
from thermotwin.record import Record
from thermotwin.scenarios.load import load

BUNDLED = [
    "tdtr",
    "tdtr-map",
    "fdtr",
    "photothermal",
    "photoacoustic",
    "photopyroelectric",
    "periodic-slab",
    "flash",
    "angstrom",
    "steady-rod",
]


@cache
def clean(name):
    """The case, its readings and its result."""
    case = load(name)
    with Record.create(None, {}) as record:
        simulate(case, build_twin(case, 0), record)
        return case, record.readings(), reduce_record(case, record, case.truth)


def codes(result, *severities):
    return {f.code for f in result.findings if f.severity in (severities or ("warning", "error"))}


def assert_true(result):
    assert result.headline
    for name in result.headline:
        estimate = result.parameters[name]
        assert estimate.value == pytest.approx(result.truth[name], rel=0.02)
        assert abs(estimate.value - result.truth[name]) < 3 * estimate.uncertainty


@pytest.mark.parametrize("name", BUNDLED)
def test_a_clean_run_finds_the_truth_without_a_warning(name):
    result = clean(name)[2]
    assert_true(result)
    assert not codes(result)
    assert result.alternatives
    assert result.exhibits()
    for columns in result.tables().values():
        assert len({len(column) for column in columns.values()}) == 1


@pytest.mark.parametrize("name", BUNDLED)
def test_the_forecast_is_near_the_uncertainty_of_a_run(name):
    case, _, result = clean(name)
    expected = case.method.expect(case.truth)
    found = forecast(case.truth, expected.stages).estimates(case.method.derived(case.truth))
    assert expected.headline == result.headline
    for key in result.headline:
        assert found[key].uncertainty == pytest.approx(result.parameters[key].uncertainty, rel=0.25)


@pytest.mark.parametrize("name", BUNDLED)
def test_a_run_cut_short_gives_a_result_or_says_why_not(name):
    case, readings, _ = clean(name)
    with pytest.raises(AnalysisError):
        case.method.reduce(case.nominal, [])
    for count in (1, 3, len(readings) // 2, len(readings) - 2):
        try:
            result = case.method.reduce(case.nominal, readings[:count]).result()
        except AnalysisError:
            assert count < len(readings) - 2
        else:
            truth = {key: x for key, (x, _) in case.method.true_values(case.truth).items()}
            for key in result.headline:
                estimate = result.parameters[key]
                assert codes(result) or abs(estimate.value - truth[key]) < 4 * estimate.uncertainty


@pytest.mark.parametrize(
    ("name", "faults"),
    [
        ("tdtr", ["phase-offset", "delay-offset", "phase-drift", "power-drift"]),
        ("tdtr", ["coherent-pickup", "spot-size"]),
        ("fdtr", ["phase-offset", "delay-offset", "coherent-pickup", "spot-size"]),
        ("photothermal", ["phase-offset", "coherent-pickup"]),
        ("flash", ["trigger-delay", "temperature-drift"]),
        ("flash", ["coherent-pickup"]),
        ("angstrom", ["thermometer-lag", "thermometer-gain"]),
        ("steady-rod", ["temperature-drift"]),
    ],
)
def test_faults_are_named_and_corrected(name, faults):
    result = thermotwin.run(name, faults=dict.fromkeys(faults, 1.5))
    assert set(faults) <= codes(result, "info", "warning")
    assert_true(result)


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("steady-rod", {"name": "unsettled", "severity": 2}),
        ("tdtr", {"name": "delay-offset", "severity": 100}),
        ("tdtr", {"name": "delay-offset", "shape": "ramp", "start": "320 s"}),
        ("flash", {"name": "scope-clipping"}),
        ("tdtr", {"name": "phase-drift", "severity": 30, "start": "600 s"}),
    ],
)
def test_what_cannot_be_corrected_is_warned_of(name, fault):
    assert fault["name"] in codes(thermotwin.run(name, overrides={"twin.faults": [fault]}))


@pytest.mark.parametrize(
    ("name", "fault", "severity", "expected"),
    [
        ("flash", "pulse-length", 1, {"pulse-length", "far-from-declared"}),
        ("flash", "translucent", 1.1, {"unexplained"}),
        ("periodic-slab", "translucent", 1, {"unexplained"}),
        ("periodic-slab", "delay-offset", 1.5, {"delay-offset"}),
        ("photothermal", "buried-layer", 3, {"unexplained", "better-alternative"}),
        ("tdtr", "buried-layer", 3, {"misfit", "better-alternative"}),
        ("angstrom", "end-reflection", 0.5, {"misfit", "better-alternative"}),
        ("angstrom", "property-slopes", 1, {"misfit"}),
        ("steady-rod", "bath-contact", 3, {"bath-contact"}),
    ],
)
def test_a_wrong_model_is_covered_and_blames_no_instrument(name, fault, severity, expected):
    result = thermotwin.run(name, faults={fault: severity})
    assert codes(result) == expected
    for key in result.headline:
        estimate = result.parameters[key]
        assert abs(estimate.value - result.truth[key]) < 3 * estimate.uncertainty


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"twin.faults": [{"name": "delay-offset", "start": "480 s"}]}, "no-echo"),
        (
            {"twin.faults": [{"name": "spot-size", "start": "200 s", "stop": "800 s"}]},
            "unsteady-signal",
        ),
        ({"aluminium.thickness": "70 nm ± 2 %"}, "echo-disagrees"),
    ],
)
def test_an_echo_that_would_mislead_is_warned_of(change, code):
    assert code in codes(thermotwin.run("tdtr", overrides=change))


@pytest.mark.parametrize("name", ["tdtr", "flash", "angstrom"])
def test_the_bench_recovers_from_a_bad_link(name):
    link = dict.fromkeys(["bus-timeout", "stale-reply", "truncated-read", "instrument-reset"], 1.0)
    result = thermotwin.run(name, faults=dict.fromkeys(link, 4.0 if name == "flash" else 0.3))
    assert codes(result, "info") & link.keys()
    assert_true(result)


def test_with_the_probe_delayed_the_echo_still_gives_the_thickness():
    result = thermotwin.run("tdtr", overrides={"laser.delayed_arm": "probe"})
    assert_true(result)
    thickness = result.parameters["aluminium.thickness"]
    assert abs(thickness.value - 83e-9) < 4 * thickness.statistical < 0.5e-9
    assert abs(result.parameters["phase_offset"].value) < 2e-4


def test_a_missing_echo_and_a_hot_spot_are_warned_of():
    result = thermotwin.run("tdtr", overrides={"twin.pulses.echo": 0, "laser.probe_power": "1 W"})
    assert {"no-echo", "steady-heating"} <= codes(result)
    assert "aluminium.thickness" not in result.parameters


def test_the_second_echo_makes_up_for_a_time_zero_that_seems_early():
    layers = load("tdtr").data["below"]
    opaque = {key: value for key, value in layers[0].items() if key != "absorption_length"}
    result = thermotwin.run("tdtr", overrides={"below": [opaque, layers[1]]})
    assert result.parameters["time_zero"].value < -3e-13
    assert result.parameters["aluminium.thickness"].value == pytest.approx(83e-9, rel=3e-3)


def test_a_radius_that_is_freed_stays_as_the_knife_edge_measured_it():
    case, readings, first = clean("fdtr")
    freed = case.changed({"fit.free": [*first.headline, "source.pump_radius"]})
    assert case.method.reduce(freed.nominal, readings).result().parameters == first.parameters


def test_the_map_shows_the_inclusion():
    columns = clean("tdtr-map")[2].tables()["map"]
    inside = np.hypot(columns["x [m]"] - 50e-6, columns["y [m]"] - 40e-6) < 40e-6
    assert 10 < inside.sum() < 40
    expected = np.where(inside, 0.6 * 2.1, 2.1)
    assert columns["coating.conductivity [W/m/K]"] == pytest.approx(expected, rel=0.02)


def test_parkers_value_and_the_plain_conductance_are_too_high():
    flash, rod = clean("flash")[2], clean("steady-rod")[2]
    assert flash.parameters["parker_diffusivity"].value > 1.015 * flash.truth["alumina.diffusivity"]
    assert rod.parameters["apparent_conductivity"].value > 1.1 * rod.truth["bar.conductivity"]


def test_the_report_of_a_map_is_written(tmp_path):
    small = {"procedure.map.pixels": 3}
    result = thermotwin.run("tdtr-map", overrides=small, output=tmp_path / "run")
    page = (result.folder / "report.html").read_text("utf-8")
    assert all(title in page for title in ("Map", "Delay scan", "Sensitivity", "Time zero"))


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("tdtr", {"procedure.last_delay": "13 ns"}, "past the next pulse"),
        ("tdtr", {"procedure.fine_step": "0.01 ps"}, "fine_step"),
        ("tdtr", {"laser": {"modulation": "1 MHz", "repetition": "80 MHz"}}, "delayed_arm"),
        ("fdtr", {"laser": {}}, "laser.pump_power"),
        ("fdtr", {"sets": [{"name": "dry", "without": ["golt"]}]}, 'did you mean "gold"'),
        (
            "photothermal",
            {"procedure.highest_heating_frequency": "1 MHz"},
            "highest_heating_frequency",
        ),
        ("flash", {"pulse": {}}, "pulse.energy"),
    ],
)
def test_what_cannot_be_run_is_refused_with_its_field(name, change, message):
    with pytest.raises(InputError, match=message):
        thermotwin.run(name, overrides=change)


@pytest.mark.parametrize(
    ("name", "lowered", "code"),
    [
        ("fdtr", {"spot_significance": 0, "spot_error": 0}, "spot-size"),
        ("fdtr", {"steady_heating": 0}, "steady-heating"),
        ("fdtr", {"significance": 0, "artefact_size": 0}, "delay-offset"),
        ("tdtr", {"phase_wander_ratio": 0, "phase_wander": "0 rad"}, "phase-drift"),
        ("tdtr", {"signal_wander_ratio": 0, "signal_wander": 0}, "unsteady-signal"),
        ("tdtr", {"echo_significance": 0}, "echo-disagrees"),
        ("flash", {"significance": 0, "trigger_delay": 0}, "trigger-delay"),
        ("flash", {"significance": 0, "baseline_drift": 0}, "temperature-drift"),
        ("fdtr", {"pickup_chance": 1, "pickup_share": 0}, "coherent-pickup"),
        ("flash", {"pickup_chance": 1}, "coherent-pickup"),
        ("flash", {"record_length": 100}, "short-record"),
    ],
)
def test_a_stricter_threshold_raises_its_finding_in_a_clean_run(name, lowered, code):
    case, readings, usual = clean(name)
    strict = case.changed({"fit.thresholds": lowered})
    assert code in codes(case.method.reduce(strict.nominal, readings).result()) - codes(usual)
