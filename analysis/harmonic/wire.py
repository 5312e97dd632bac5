"""A suspended wire as its own heater."""

from thermotwin.analysis.harmonic.setup import HarmonicSetup, Probe
from thermotwin.physics import wire
from thermotwin.physics.arrays import Complexes, Floats, Temperatures


class WireSetup(wire.WireSample, HarmonicSetup):
    def size(self, heater: str, dimension: str) -> float:
        return self.source.length if dimension == "length" else self.source.diameter

    def sample(self, probe: Probe) -> wire.WireSample:
        sizes = {
            "length": self.source.length * probe.length,
            "diameter": self.source.diameter * probe.width,
        }
        source = self.source.model_copy(update=sizes)
        return wire.WireSample.model_construct(source=source, wire=self.wire)

    def impedance(
        self, probe: Probe, heating_frequency: Floats, temperature: Temperatures | None
    ) -> Complexes:
        return wire.impedance(self.sample(probe), heating_frequency, temperature)

    def step_response(self, probe: Probe, time: Floats, temperature: float | None) -> Floats:
        return wire.step_response(self.sample(probe), time, temperature)

    def default_free(self) -> list[str]:
        return ["wire.conductivity", "wire.heat_capacity"]
