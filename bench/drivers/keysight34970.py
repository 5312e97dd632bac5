"""Keysight 34970A: puts one signal at a time on the meter."""

from thermotwin.bench.driver import ScpiDriver

_SETTLING = 0.05  # s


class Keysight34970A(ScpiDriver):
    MODEL = "3497"

    def initialise(self) -> None:
        self.send("*RST;*CLS")

    def select(self, number: int) -> None:
        """Connect input 1, 2, … of the module in the first slot, and no other."""
        channel = 100 + number
        self.expect_settings(
            self.number(f"ROUT:CLOS:EXCL (@{channel});:ROUT:CLOS? (@{channel})") == 1
        )
        self.clock.sleep(_SETTLING)

    def verify(self) -> None:
        self.send("*WAI")
