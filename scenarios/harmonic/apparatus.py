"""The instruments of a line or wire measurement: their drivers, and their twins wired together."""

from dataclasses import replace
from functools import partial
from typing import Any

from thermotwin.analysis.harmonic.setup import Probe
from thermotwin.bench.drivers import driver_class
from thermotwin.scenarios.harmonic.plan import temperatures
from thermotwin.scenarios.harmonic.schema import HarmonicScenario
from thermotwin.scenarios.method import DriverMaker
from thermotwin.twin.apparatus import Apparatus, SimulatedOperator
from thermotwin.twin.cryostat import Cryostat
from thermotwin.twin.current_source import CurrentSource
from thermotwin.twin.generator import Generator
from thermotwin.twin.harmonic.cell import Cell, Wiring
from thermotwin.twin.harmonic.heater import Specimen
from thermotwin.twin.instrument import SimulatedInstrument
from thermotwin.twin.lockin import LockIn
from thermotwin.twin.protocols.decade import SimulatedDecade
from thermotwin.twin.protocols.ds345 import SimulatedDS345
from thermotwin.twin.protocols.keithley6221 import Simulated6221
from thermotwin.twin.protocols.lakeshore336 import Simulated336
from thermotwin.twin.protocols.sr830 import SimulatedSR830
from thermotwin.twin.world import World


def roles(scenario: HarmonicScenario) -> dict[str, DriverMaker]:
    drive = scenario.circuit.drive
    names = {
        "source": "keithley6221" if drive == "current" else "ds345",
        "lock-in": "sr830",
        "decade": "scpi-decade" if drive == "bridge" else None,
        "bath": "lakeshore336" if scenario.procedure.bath_temperatures else None,
        "operator": "remote-operator" if len(scenario.heater_names) > 1 else None,
    }
    return {role: driver_class(name) for role, name in names.items() if name}


def build(truth: HarmonicScenario, slow: HarmonicScenario, world: World) -> Apparatus:
    """`slow` is the description that holds for the mean temperature."""
    circuit, traits, start = truth.circuit, truth.twin, temperatures(truth.procedure)[0]
    cryostat = (
        Cryostat(world, traits.cryostat, start) if truth.procedure.bath_temperatures else None
    )
    decade = SimulatedDecade(world)
    source: Any
    front: SimulatedInstrument
    wired = partial(Wiring, circuit.series_resistance or 0.0, circuit.gain)
    if circuit.drive == "current":
        source = CurrentSource(world, traits.current_source)
        front, reference = Simulated6221(source), source.marker
        wiring = wired(source.drive, compliance=lambda: source.settings.compliance)
    else:
        source = Generator(world, traits.generator)
        front = SimulatedDS345(source)
        wiring, reference = wired(source.drive, circuit.source_resistance), front.sync
    if circuit.drive == "bridge":
        wiring = replace(
            wiring, other_arm=lambda: (circuit.other_arm_resistance, decade.resistance)
        )
    specimens = {
        name: Specimen(
            truth.film(name),
            partial(truth.impedance, Probe(name)),
            partial(slow.step_response, Probe(name), temperature=start),
        )
        for name in truth.heater_names
    }
    ambient = (lambda time: float(cryostat.temperature(time))) if cryostat else (lambda _: start)
    cell = Cell(world, specimens, wiring, ambient, truth.procedure.mains_frequency)
    lockin = LockIn(world, traits.lockin, cell.input_a, cell.input_b, reference)
    if isinstance(source, CurrentSource):
        source.in_compliance = cell.in_compliance
    for changing in (source, decade):
        changing.before_change += [lockin.catch_up, cell.before_change]

    def mount(name: str) -> None:
        lockin.catch_up()
        cell.mount(name)

    tasks = {f"heater-{n}": partial(mount, name) for n, name in enumerate(specimens, 1)}
    instruments = {
        "source": front,
        "lock-in": SimulatedSR830(lockin),
        "decade": decade,
        "operator": SimulatedOperator(world, tasks),
        **({"bath": Simulated336(cryostat)} if cryostat else {}),
    }
    return Apparatus(world, {role: instruments[role] for role in roles(truth)})
