"""Wire the planar 3ω bench together."""

from thermotwin.physics.films import Film, MetalFilm
from thermotwin.physics.planar import Circuit, PlanarCell, Solver
from thermotwin.physics.schema import Section, Voltage
from thermotwin.twin.apparatus import Apparatus, SimulatedOperator
from thermotwin.twin.cryostat import Cryostat, CryostatTraits
from thermotwin.twin.generator import Generator, GeneratorTraits
from thermotwin.twin.meter import Meter, MeterTraits
from thermotwin.twin.planar.cell import Cell
from thermotwin.twin.planar.pickup import Pickup
from thermotwin.twin.planar.sample import Sample
from thermotwin.twin.protocols.hp3458a import Simulated3458A
from thermotwin.twin.protocols.keysight33500 import Simulated33500B
from thermotwin.twin.protocols.keysight34970 import Simulated34970A
from thermotwin.twin.protocols.lakeshore336 import Simulated336
from thermotwin.twin.relays import Relays, RelayTraits
from thermotwin.twin.world import World

FAULTS = {
    name: description
    for part in (Pickup, Generator, Meter, Relays, Cell, Cryostat, Sample)
    for name, description in part.FAULTS.items()
}


class PlanarTraits(Section):
    cryostat: CryostatTraits = CryostatTraits()
    generator: GeneratorTraits = GeneratorTraits()
    relays: RelayTraits = RelayTraits()
    meter: MeterTraits = MeterTraits()
    pickup: Voltage = 2e-5
    """Amplitude of the mains at the meter."""


def assemble(
    world: World,
    truth: PlanarCell,
    film: Film,
    circuit: Circuit,
    traits: PlanarTraits,
    solver: Solver,
    *,
    start: float,
    drive: float,
) -> Apparatus:
    """The bath rests at `start`. `drive` is the largest that the run will ask for."""
    cryostat = Cryostat(world, traits.cryostat, start)
    generator = Generator(world, traits.generator)
    sample = Sample(world, truth, solver)
    cell = Cell(
        sample, film, circuit, generator, lambda t: truth.thermometer.true(cryostat.temperature(t))
    )
    pickup = Pickup(world, circuit.mains, traits.pickup)
    inputs = {101: pickup.added_to(cell.across_both), 102: pickup.added_to(cell.across_heater)}
    relays = Relays(world, traits.relays, inputs)
    heater = float(film.resistance(start))
    load = heater + circuit.series_resistance
    peak = drive * load / (load + circuit.source_resistance)
    meter = Meter(world, traits.meter, relays.signal, peak)
    tasks = {
        "fill": sample.fill,
        "resistor": lambda: cell.connect(MetalFilm(value=heater, at=start, slope=0.0)),
        "heater": lambda: cell.connect(film),
    }
    instruments = {
        "controller": Simulated336(cryostat),
        "generator": Simulated33500B(generator),
        "relay": Simulated34970A(relays),
        "meter": Simulated3458A(meter, generator.clock_edges),
        "operator": SimulatedOperator(world, tasks),
    }
    return Apparatus(world, instruments)
