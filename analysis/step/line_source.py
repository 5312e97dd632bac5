"""The textbook analysis of a hot wire, κ = P/(4πL dT/d ln t), for comparison with the full fit."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from thermotwin.analysis.fitting import Fit
from thermotwin.analysis.report.blocks import Block, Figure, Panel, Series
from thermotwin.analysis.result import Estimate
from thermotwin.analysis.step.response import STAGE
from thermotwin.analysis.step.trace import Trace
from thermotwin.physics.arrays import Floats

_START = 0.1  # of the window's end: the line is drawn through the last decade


@dataclass(frozen=True)
class LineSource:
    """A straight line through the rise against ln t. The fitted level and drift are taken out."""

    time: Floats
    rise: Floats
    model: Floats
    """The full fit at the same times."""
    line: Floats
    """Its slope and its value at 1 s, in K."""
    conductivity: float
    baseline: tuple[float, float]
    """The drift and the level."""

    @classmethod
    def of(cls, fit: Fit[Any], trace: Trace, length: float) -> Self:
        drift, level = (fit.values.get(trace.label(key), 0.0) for key in ("drift", "level"))
        ended = min((start for start, _ in trace.other_steps if start > 0), default=np.inf)
        on = trace.heating & (trace.time <= ended)
        time, background = trace.time[on], level + drift * trace.time[on]
        rise, model = trace.rise[on] - background, fit.residuals[STAGE].adjusted[on] - background
        late = time >= min(_START * time[-1], time[-3])
        line = np.polyfit(np.log(time[late]), rise[late], 1)
        power = trace.power + trace.feedback * rise[late].mean()
        conductivity = float(power / (4 * math.pi * length * line[0]))
        return cls(time, rise, model, line, conductivity, (drift, level))

    def estimate(self, full: Estimate) -> Estimate:
        """It has the errors of the full fit, and its distance from that as one more."""
        widened = full.with_error("line-source formula", abs(self.conductivity - full.value))
        return replace(widened, value=self.conductivity)

    def figures(self, whole: Trace, bath: float) -> list[Block]:
        """`whole` has the points outside the window too."""
        outside = whole.heating & ((whole.time < self.time[0]) | (whole.time > self.time[-1]))
        time = whole.time[outside]
        curves = [
            Series(self.time, self.rise, "fitted"),
            Series(
                time, whole.rise[outside] - np.polyval(self.baseline, time), "left out", "open", 2
            ),
            Series(self.time, self.model, "full model", "line", 1),
        ]

        def straight(time: Any) -> Floats:
            return np.asarray(np.polyval(self.line, np.log(time)))

        curves = [x for x in curves if np.size(x.x)]
        departures = [replace(x, y=1e3 * (np.asarray(x.y) - straight(x.x))) for x in curves]
        curves.append(Series(self.time, straight(self.time), "line source", "dashed", None))
        caption = (
            f"The slope over the window's last decade gives {self.conductivity:.4g} W/m/K. The "
            f"results refer to about {bath + (self.rise[0] + self.rise[-1]) / 2:.2f} K, the wire's "
            "mean temperature at the two ends of the window."
        )
        panels = [
            Panel("Time after the step (s)", "Temperature rise (K)", curves, "x"),
            Panel("Time after the step (s)", "Rise − line source (mK)", departures, "x"),
        ]
        return [Figure("Line source", caption, panels)]
