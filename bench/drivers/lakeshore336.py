"""Lake Shore 335 or 336: sensor A and output 1 hold the bath, sensor B is on the sample holder."""

from typing import Any, ClassVar, NamedTuple

from pyvisa.constants import Parity

from thermotwin.bench.clock import Clock
from thermotwin.bench.driver import Driver
from thermotwin.errors import BenchError

_PAUSE = 0.05  # s, which the controller needs after each exchange


class BathReading(NamedTuple):
    control: float
    """K"""
    holder: float
    """K; the control sensor's where there is no second one."""
    heater_percent: float


class LakeShore336(Driver):
    MODEL = "MODEL33"
    READ_TERMINATION = "\r\n"
    SERIAL_PORT: ClassVar[dict[str, Any]] = {
        "baud_rate": 57600,
        "data_bits": 7,
        "parity": Parity.odd,
    }

    def __init__(self, resource: Any, clock: Clock) -> None:
        super().__init__(resource, clock)
        self._setpoint: float | None = None

    def read(self) -> str:
        reply = super().read()
        self.clock.sleep(_PAUSE)
        return reply

    def initialise(self) -> None:
        """The loop is left running: a bath that lost its heater would cool the sample."""
        self._setpoint = None
        self.number("*ESR?")

    def settings(self) -> dict[str, Any]:
        return {"pid": self.numbers("PID? 1", 3)}

    def set_temperature(self, kelvin: float) -> None:
        self._setpoint = round(kelvin, 3)  # more digits are misread
        if self.number(f"RAMP 1,0,0;SETP 1,{self._setpoint:.3f};RANGE 1,3;*ESR?"):
            raise BenchError(f"{self.name} refused the setpoint {kelvin:g} K")

    def reading(self) -> BathReading:
        control, holder, percent, status, holder_status, setpoint, level = self.numbers(
            "KRDG? A;KRDG? B;HTR? 1;RDGST? A;RDGST? B;SETP? 1;RANGE? 1", 7
        )
        if self._setpoint is not None:
            self.expect_settings(level > 0 and abs(setpoint - self._setpoint) < 0.006)
        if status or control <= 0:
            raise BenchError(f"{self.name}: sensor A has failed; check its leads")
        return BathReading(control, control if holder_status else holder, percent)
