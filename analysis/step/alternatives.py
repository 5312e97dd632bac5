"""Other ways to fit a transient, which every step method tries."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from thermotwin.analysis.alternatives import ends_left_out
from thermotwin.analysis.fitting import Alternative, Fit, Unknown, Unknowns
from thermotwin.analysis.result import with_prefix
from thermotwin.analysis.step.response import STAGE, Impedance, Response
from thermotwin.analysis.step.trace import Trace
from thermotwin.physics.arrays import Complexes, Floats

_SHARE = 0.01  # of the heat capacity: the step for the slope of a lagging part


def ends(traces: Sequence[Trace]) -> list[Alternative]:
    """Either end of each transient left out."""
    found: list[Alternative] = []
    transients = [trace for trace in traces if np.isfinite(trace.time[-1])]
    keys = ("fit.earliest", "fit.latest") if len(transients) == 1 else (None, None)
    for trace in transients:
        heating = _placed(traces, trace, trace.heating).astype(bool)
        times = trace.time[trace.heating]
        for item in ends_left_out(times, f"times of the {trace.name}", "s", keys):
            keep = ~heating
            keep[heating] = item.keep
            found.append(replace(item, keep=keep))
    return found


def drifts(fit: Fit[Any], traces: Sequence[Trace]) -> list[Alternative]:
    """For each transient, a drift of one order more than is fitted."""
    found = []
    for trace in (trace for trace in traces if np.isfinite(trace.time[-1])):
        x = trace.time / trace.time[-1]
        shapes = {"a drift": x}
        if "drift" in trace.unknowns:
            shapes = {"a curved drift": x**2, "a drift that changes at the step": x * (x > 0)}
        found += [
            with_pattern(fit, f"{words} of the {trace.name}", _placed(traces, trace, shape))
            for words, shape in shapes.items()
        ]
    return found


def lagging_capacity(
    fit: Fit[Any], traces: Sequence[Trace], impedance: Impedance, lag: float
) -> Alternative:
    """A further heat capacity that follows the specimen with this lag, as glue or dirt does.

    A share b of it acts as if s were s (1 + b/(1 + sτ)).
    """

    def lagging(section: Any, trace: Trace, s: Complexes, feedback: float) -> Complexes:
        return impedance(section, trace, s * (1 + _SHARE / (1 + s * lag)), feedback)

    def rise(model: Impedance) -> Floats:
        section = fit.section
        return np.concatenate([Response(t, model, section).warming(section) for t in traces])

    name = f"a residue that takes heat with a lag of {with_prefix(lag, 's')}"
    return with_pattern(fit, name, (rise(lagging) - rise(impedance)) / _SHARE)


def with_pattern(fit: Fit[Any], name: str, pattern: Floats) -> Alternative:
    """The model plus a fitted multiple of a pattern."""
    scale = float(np.ptp(fit.residuals[STAGE].observed) / (np.abs(pattern).max() or 1))
    unknowns = {name: Unknown(0.0, scale, "1")}
    return with_term(fit, name, lambda values: values[name] * pattern, unknowns)


def with_term(
    fit: Fit[Any], name: str, term: Callable[[Unknowns], Floats], unknowns: Mapping[str, Unknown]
) -> Alternative:
    """The model plus a term that has unknowns of its own."""
    main = fit.stages[-1]
    stage = replace(
        main,
        predict=lambda section, values: main.predict(section, values) + term(values),
        unknowns={**main.unknowns, **unknowns},
    )
    return Alternative(name, model=stage)


def _placed(traces: Sequence[Trace], trace: Trace, values: Any) -> Floats:
    """The values at one trace's points, and zero at those of the others."""
    return np.concatenate([values if t is trace else np.zeros(t.time.size) for t in traces])
