"""A person in the place of an instrument: the operator, a relay, a decade or a bath."""

import math
from collections.abc import Callable

from thermotwin.bench.clock import Clock
from thermotwin.bench.driver import Driver
from thermotwin.bench.drivers.lakeshore336 import BathReading
from thermotwin.errors import BenchError

Ask = Callable[[str], str]
"""Shows a question and returns the answer, as `input` does."""
_MOST_QUESTIONS = 100


class Manual(Driver):
    """It plays no source: a drive has to go off when nobody is there."""

    def __init__(self, role: str, ask: Ask, clock: Clock) -> None:
        self.name, self.clock, self._ask = f"the manual {role}", clock, ask
        self._kelvin: float | None = None

    def identity(self) -> str:
        return "a person"

    def clear(self) -> None:
        """A person has no buffer."""

    def request(self, task: str, instruction: str) -> None:
        # A bare Enter might have been pressed hours ago, and still be waiting to be read.
        self._until(f'{instruction} Then type "done": ', lambda answer: answer.lower() == "done")

    def select(self, number: int) -> None:
        self.request("select", f"Connect input {number} to the meter.")

    def set_resistance(self, ohms: float) -> float:
        return self._number(f"Set the decade to about {ohms:.7g} Ω, and type its value in Ω: ")

    def set_temperature(self, kelvin: float) -> None:
        self._kelvin = self._number(
            f"Bring the bath to {kelvin:g} K. When it is steady, type its temperature in K: "
        )

    def reading(self) -> BathReading:
        if self._kelvin is None:
            self._kelvin = self._number("Type the bath's temperature in K: ")
        return BathReading(self._kelvin, self._kelvin, math.nan)

    def _number(self, question: str) -> float:
        return float(self._until(question, _is_positive_number))

    def _until(self, question: str, fits: Callable[[str], bool]) -> str:
        try:
            for _ in range(_MOST_QUESTIONS):
                if fits(answer := self._ask(question).strip()):
                    return answer
        except EOFError:
            pass
        raise BenchError(
            f'{self.name} got no answer to "{question.rstrip(": ")}". Start again from a '
            "terminal; a run goes on with --resume"
        )


def _is_positive_number(text: str) -> bool:
    try:
        return 0 < float(text) < math.inf
    except ValueError:
        return False
