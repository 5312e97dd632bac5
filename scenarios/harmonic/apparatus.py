"""The instruments of a line or wire measurement: their drivers, and their twins wired together."""

from functools import partial

from thermotwin.analysis.harmonic.setup import Probe
from thermotwin.bench.drivers import driver_class
from thermotwin.scenarios.circuits import lock_in_drivers
from thermotwin.scenarios.harmonic.plan import temperatures
from thermotwin.scenarios.harmonic.schema import HarmonicScenario
from thermotwin.scenarios.method import DriverMaker
from thermotwin.twin.apparatus import Apparatus, SimulatedOperator
from thermotwin.twin.cryostat import Cryostat
from thermotwin.twin.harmonic.cell import Cell
from thermotwin.twin.harmonic.heater import Specimen
from thermotwin.twin.lockin_rack import LockInRack
from thermotwin.twin.protocols.lakeshore336 import Simulated336
from thermotwin.twin.world import World


def roles(scenario: HarmonicScenario) -> dict[str, DriverMaker]:
    names = {
        **lock_in_drivers(scenario.circuit),
        "controller": "lakeshore336" if scenario.procedure.temperatures else None,
        "operator": "remote-operator" if len(scenario.wirings) > 1 else None,
    }
    return {role: driver_class(name) for role, name in names.items() if name}


def build(truth: HarmonicScenario, slow: HarmonicScenario, world: World) -> Apparatus:
    """`slow` is the description that holds for the mean temperature."""
    traits, start = truth.twin, temperatures(truth.procedure)[0]
    cryostat = Cryostat(world, traits.cryostat, start) if truth.procedure.temperatures else None
    specimens = {
        name: Specimen(
            truth.film(name),
            partial(truth.impedance, Probe(name)),
            partial(slow.step_response, Probe(name), temperature=start),
        )
        for name in truth.heater_names
    }
    ambient = (lambda time: float(cryostat.temperature(time))) if cryostat else (lambda _: start)
    rack = LockInRack(world, truth.circuit, traits)
    cell = Cell(world, specimens, rack, ambient)
    lockin = rack.connect(cell.input_a, cell.input_b, cell.before_change)

    def mount(name: str) -> None:
        lockin.catch_up()
        cell.mount(name)

    tasks = {f"heater-{n}": partial(mount, name) for n, name in enumerate(specimens, 1)}
    instruments = {
        **rack.instruments,
        "operator": SimulatedOperator(world, tasks),
        **({"controller": Simulated336(cryostat)} if cryostat else {}),
    }
    return Apparatus(world, {role: instruments[role] for role in roles(truth)})
