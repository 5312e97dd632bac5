"""A temperature controller, a generator and a relay whose commands stand in the bench file."""

import math
from collections.abc import Mapping
from typing import ClassVar

from thermotwin.bench.drivers.lakeshore336 import BathReading
from thermotwin.bench.drivers.template import Action, TemplateDriver
from thermotwin.errors import BenchError


class TemplateController(TemplateDriver):
    """The reply to "read" may also hold {holder} in kelvin, and the heater's {percent}."""

    ACTIONS: ClassVar[Mapping[str, Action]] = {
        "set_temperature": Action(gives=["kelvin"]),
        "read": Action(needs=["kelvin"]),
        "heater_off": Action(),
    }

    def set_temperature(self, kelvin: float) -> None:
        self.do("set_temperature", kelvin=kelvin)

    def reading(self) -> BathReading:
        found = self.do("read")
        control, holder = found["kelvin"], found.get("holder", found["kelvin"])
        if min(control, holder) <= 0:
            self.shut_down()
            raise BenchError(f"{self.name}: a sensor has failed; check its leads")
        return BathReading(control, holder, found.get("percent", math.nan))

    def shut_down(self) -> None:
        self.do("heater_off")


class TemplateGenerator(TemplateDriver):
    """Makes a sine of {peak} volts into an open circuit, and a sample clock in step with it."""

    ACTIONS: ClassVar[Mapping[str, Action]] = {
        "set_frequency": Action(gives=["hertz", "triggers", "clock"]),
        "set_amplitude": Action(gives=["peak", "offset"]),
        "make_safe": Action(),
    }

    def initialise(self) -> None:
        super().initialise()
        self.make_safe()

    def set_frequency(self, drive_frequency: float, triggers_per_period: float) -> None:
        clock = drive_frequency * triggers_per_period
        self.do("set_frequency", hertz=drive_frequency, triggers=triggers_per_period, clock=clock)

    def set_amplitude(self, peak: float, offset: float = 0.0) -> None:
        if offset and not any("offset" in x.names for x in self._templates["set_amplitude"][0]):
            raise BenchError(f'{self.name} is sent no offset; add {{offset}} to "set_amplitude"')
        if peak:
            self.do("set_amplitude", peak=peak, offset=offset)
        else:
            self.make_safe()

    def set_wave(self, drive_frequency: float, peak: float, offset: float = 0.0) -> float:
        """For a lock-in, whose reference is one trigger a period."""
        self.set_frequency(drive_frequency, 1)
        self.set_amplitude(peak, offset)
        return drive_frequency


class TemplateRelay(TemplateDriver):
    ACTIONS: ClassVar[Mapping[str, Action]] = {
        f"select_{number}": Action(optional=number > 2) for number in (1, 2, 3, 4)
    }

    def select(self, number: int) -> None:
        self.do(f"select_{number}")
        self.clock.sleep(0.05)  # for the contacts to come to rest
