"""Each detector on a faulty run. The clean runs of test_campaign show that none speaks unasked."""

import pytest

import thermotwin
from thermotwin.scenarios.load import load

CASE = load("glycerol-quick")
SHORT = {"procedure.points_per_decade": 3, "procedure.most_samples": 512}
# The bounds here are tighter than the 1/f noise of so short a run allows.
SHORT |= {"twin.electronics.source_noise": 0, "twin.electronics.carbon_film_noise": 0}
CORRECTED = {"ground-loop", "spikes", "relay-stuck", "missed-triggers", "meter-nonlinearity"}
CORRECTED |= {"heater-ageing", "liquid-loss", "crystallisation", "overdrive", "temperature-drift"}
LINK = ["bus-timeout", "stale-reply", "truncated-read", "instrument-reset"]


def run(faults=None, **changes):
    return thermotwin.run("glycerol-quick", seed=11, faults=faults, overrides=SHORT | changes)


def warned(result):
    return {finding.code for finding in result.findings if finding.severity != "info"}


def worst_error(result):
    return max(abs(result.parameters[n].value / result.truth[n] - 1) for n in result.headline)


@pytest.mark.parametrize("fault", CASE.method.faults_of(CASE.scenario))
def test_each_fault_is_named_and_corrected_where_the_data_allow(fault):
    result = run({fault: 1})
    assert warned(result) & set(CASE.faults) == {fault}
    if fault in CORRECTED:
        assert worst_error(result) < 0.015


@pytest.mark.parametrize("fault", LINK)
def test_the_bench_recovers_from_a_link_fault_and_records_it(fault):
    result = run({fault: 3})
    assert fault in {finding.code for finding in result.findings}
    assert not warned(result)
    assert worst_error(result) < 0.015


def test_ruined_data_still_give_their_findings():
    result = thermotwin.run("glycerol-quick", seed=77, faults={"meter-clipping": 8})
    assert "meter-clipping" in warned(result)


@pytest.mark.parametrize(
    ("fault", "threshold", "value"),
    [("ground-loop", "mains_pickup", "20 mV"), ("overdrive", "excess_drive", 10)],
)
def test_a_scenario_can_raise_a_threshold_to_silence_a_finding(fault, threshold, value):
    """The first test shows each named at the default."""
    raised = {f"fit.thresholds.{threshold}": value, "fit.thresholds.temperature_amplitude": "50 K"}
    result = run({fault: 1}, **raised)
    assert result.parameters
    assert fault not in warned(result)


def test_two_faults_are_both_named():
    assert {"liquid-loss", "ground-loop"} <= warned(run({"liquid-loss": 1, "ground-loop": 1}))


def test_a_fault_acts_only_in_its_time():
    def timed(start):
        return run(**{"twin.faults": [{"name": "cryostat-leak", "start": start, "stop": "30 h"}]})

    assert "cryostat-leak" in warned(timed("5 h"))
    assert not warned(timed("20 h"))


def test_pickup_from_other_mains_than_declared_is_named():
    result = run({"ground-loop": 1}, **{"twin.truth.circuit.mains": "60 Hz"})
    [message] = [finding.message for finding in result.findings if finding.code == "ground-loop"]
    assert "at 60 Hz" in message
    assert "circuit.mains" in message


def test_a_bath_that_is_not_given_time_is_reported():
    assert warned(run(**{"procedure.settle_timeout": "5 min"})) & set(CASE.faults) == {"unsettled"}


def test_a_drive_that_jumps_accuses_neither_the_meter_nor_the_relay():
    found = warned(run({"overdrive:step@5h": 1}))
    assert found & set(CASE.faults) == {"overdrive"}
    assert "side-effect" in found


@pytest.mark.parametrize(
    ("fault", "severity"),
    [
        ("generator-overload:step@6.5h", 1),
        ("generator-overload:ramp@3h", 0.1),
        ("temperature-drift:step@1.45h", 2),
        ("series-resistor-drift:accelerating@3h", 3),
    ],
)
def test_a_late_or_uneven_fault_is_not_taken_for_another(fault, severity):
    found = warned(run({fault: severity}))
    assert found
    assert found & set(CASE.faults) <= {fault.partition(":")[0]}


def test_a_relay_that_never_moves_gives_no_result_and_says_why():
    result = run({"relay-stuck": 100})
    assert not result.parameters
    assert {"relay-stuck", "no-result"} <= warned(result)
