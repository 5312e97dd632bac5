"""Fit the same data under another assumption, starting from the main fit.

Most alternatives are near the main fit, so one Gauss–Newton step with its slopes J is enough. In
each stage, with G the gain of the main fit and G′ that of the alternative, the variables move by

    δp = G′ (r − d) − G r,

where r are the residuals, and d is what the alternative, and the shifts of earlier stages, add to
the model. Noise and declared errors alone would move them by (G′ − G) times those errors.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from thermotwin.analysis.fitting.fit import Fit, fit
from thermotwin.analysis.fitting.residuals import Residuals, flat
from thermotwin.analysis.fitting.solver import StageSolver
from thermotwin.analysis.fitting.stage import Derived, Stage
from thermotwin.analysis.fitting.variables import State, Variable, scaled
from thermotwin.analysis.fitting.weights import gain
from thermotwin.errors import AnalysisError
from thermotwin.physics.arrays import Array, Floats, Mask
from thermotwin.physics.parameters import assign, parameters

_LONGEST_STEP = 20.0  # keeps the exponential of a step finite
_LONG_STEP = 0.1  # a value that falls further takes its spread down with it, as it is logarithmic


@dataclass(frozen=True)
class Alternative:
    """Another way to fit the same data. What it does not state is as in the main fit."""

    name: str
    """In words, to follow "with": "the first tenth of the delays left out"."""
    settings: Sequence[str] = ()
    """What follows each `--set` that applies it. The line for `fit.free` is added."""
    section: Any = None
    """Another description, made from the main fit's `section`."""
    free: Sequence[str] = ()
    """Parameters to fit as well."""
    dropped: Sequence[str] = ()
    """Parameters that are no longer fitted, or that `section` lacks."""
    stage: str | None = None
    """The stage to which `free`, `keep` and `model` apply; by default the last."""
    keep: Mask | None = None
    """Which of its points to fit."""
    model: Stage[Any] | None = None
    """Takes its place: the same data with another `predict`, and perhaps more `unknowns`."""
    linear: bool = True
    """Whether one linear step from the main fit is enough. Another form of a law needs a fit."""
    renews_free: bool = False
    """Whether the `settings` alone make the fit free and drop these, as a change of form does."""
    doubted: bool = False
    """Whether samples often have its effect, so that less evidence for it will do, and a
    finding says if the data cannot test it."""
    places: int = 1
    """At how many places its effect was looked for, if it is the best of them."""
    quick: "Callable[[Mapping[str, Derived]], AlternativeFit] | None" = None
    """Takes the place of that step, where the method has a cheap fit of its own."""


@dataclass(frozen=True)
class AlternativeFit:
    """What an alternative gives."""

    values: Mapping[str, float]
    """Of the variables and the derived results."""
    chance: Mapping[str, float]
    """The standard deviation of each one's shift, if the main fit's model is right."""
    residuals: Mapping[str, Residuals]
    """Of the stages that it changes, with the main fit's sigma."""


def refitted(
    main: Fit[Any], alternative: Alternative, derived: Mapping[str, Derived]
) -> AlternativeFit:
    """Fit the alternative in full.

    The shift between an efficient estimate and another has the difference of their variances
    (Hausman 1978).
    """
    stages, target = _stages(main, alternative)
    keep = alternative.keep
    other = fit(
        alternative.section or main.section,
        [
            _started(s.only(keep) if s.name == target and keep is not None else s, main)
            for s in stages
        ],
    )
    before, after = main.estimates(derived), other.estimates(derived)
    chance = {
        name: abs(item.statistical**2 - before[name].statistical ** 2) ** 0.5
        for name, item in after.items()
        if name in before
    }
    residuals = {}
    for name, left in other.residuals.items():
        sigma = main.residuals[name].sigma
        if name == target and keep is not None:
            residuals[name] = replace(left, sigma=sigma[keep])
        elif name == target or not np.allclose(
            left.predicted, main.residuals[name].predicted, 1e-7, 0
        ):
            residuals[name] = replace(left, sigma=sigma)
    return AlternativeFit({name: item.value for name, item in after.items()}, chance, residuals)


def linearised(
    main: Fit[Any], alternative: Alternative, derived: Mapping[str, Derived]
) -> AlternativeFit:
    """Take one linear step. A freed variable that would leave its range stays where it is."""
    if alternative.quick:
        return alternative.quick(derived)
    stages, target = _stages(main, alternative)
    section = alternative.section or main.section
    known = parameters(section)
    [changed] = [stage for stage in stages if stage.name == target]
    values = {name: unknown.start for name, unknown in changed.unknowns.items()}
    state = State(section, values | dict(main.values) | {k: p.value for k, p in known.items()})
    items = known | dict(changed.unknowns)
    added = [
        scaled(Variable.of(name, items[name]), state, lambda at: _predict(changed, at))
        for name in changed.variables
        if name not in main.solvers[target].stage.variables
    ]
    step = _LinearStep(main, alternative, state, stages, target, added)
    inside = [v for v in added if v.low <= step.values[v.name] <= v.high]
    if len(inside) < len(added):
        step = _LinearStep(main, alternative, state, stages, target, inside)
    return step.outcome(derived)


class _LinearStep:
    """The shifts of all variables, stage by stage, in units of their steps."""

    def __init__(
        self,
        main: Fit[Any],
        alternative: Alternative,
        state: State[Any],
        stages: Sequence[Stage[Any]],
        target: str,
        added: Sequence[Variable],
    ) -> None:
        self._alternative, self._state, self._added = alternative, state, added
        self._final = main.values
        self._variables: list[Variable] = []
        self._steps, self._errors = np.zeros(0), np.zeros((0, 0))
        self._residuals: dict[str, Residuals] = {}
        for stage in stages:
            self._add(
                stage, main.solvers[stage.name], main.residuals[stage.name], stage.name == target
            )
        self.values = self._moved(self._steps)

    def outcome(self, derived: Mapping[str, Derived]) -> AlternativeFit:
        # A parameter that has got a law lies elsewhere than in the main fit's description.
        known = parameters(self._state.section)
        places = [replace(v, path=known[v.name].path) for v in self._variables if v.path]
        moved = self._state.with_values((v, self.values[v.name]) for v in places)

        def results(steps: Floats) -> Floats:
            values = self._moved(steps)
            changes = [(v, values[v.name]) for v in places if values[v.name] != self.values[v.name]]
            section = moved.with_values(changes).section if derived else None
            return np.array([*values.values(), *(item.value(section) for item in derived.values())])

        def spread(steps: Floats) -> Floats:
            at, nudges = results(steps), 1e-5 * np.eye(steps.size)
            slopes = np.reshape([(results(steps + x) - at) / 1e-5 for x in nudges], (-1, at.size))
            return np.asarray(np.linalg.norm(slopes.T @ self._errors, axis=1))

        names, here = [*self.values, *derived], results(self._steps)
        chance = spread(np.clip(self._steps, -_LONGEST_STEP, _LONGEST_STEP - 1e-3))
        if np.abs(self._steps).max(initial=0.0) > _LONG_STEP:
            chance = np.maximum(chance, spread(np.zeros(self._steps.size)))
        return AlternativeFit(
            dict(zip(names, here.tolist(), strict=True)),
            dict(zip(names, chance.tolist(), strict=True)),
            self._residuals,
        )

    def _moved(self, steps: Floats) -> dict[str, float]:
        pairs = zip(self._variables, np.clip(steps, -_LONGEST_STEP, _LONGEST_STEP), strict=True)
        return {v.name: v.moved(self._state.values[v.name], x) for v, x in pairs}

    def _add(
        self, stage: Stage[Any], solver: StageSolver[Any], main: Residuals, target: bool
    ) -> None:
        alternative, state = self._alternative, self._state
        # A stage was fitted before the later ones had moved their parameters.
        later = {k: x for k, x in solver.state.values.items() if x != self._final[k]}
        if later and alternative.section is None:
            state = State(solver.state.section, {**state.values, **later})
        elif later:
            numbers = {k: later[k] for k in parameters(state.section) if k in later}
            state = State(assign(state.section, numbers), {**state.values, **later})
        same = alternative.section is None and not (target and alternative.model)
        model = main.predicted if same else _predict(stage, state).astype(main.observed.dtype)
        if not (target or self._variables or np.any(model != main.predicted)):
            self._enter(solver.free, np.zeros(len(solver.free)), np.zeros((len(solver.free), 0)))
            return

        def slope(variable: Variable) -> Floats:
            if variable.name in solver.held_slopes:
                return solver.held_slopes[variable.name] * variable.per_step(
                    state.values[variable.name]
                )
            return flat(state.slope(variable, lambda at: _predict(stage, at), model))

        added, size = self._added if target else [], main.sigma.size * main.parts
        earlier = np.reshape([slope(variable) for variable in self._variables], (-1, size))
        slopes = np.vstack([main.free_slopes, *map(slope, added)])
        model = model + (self._steps @ earlier).view(model.dtype)
        keep = alternative.keep if target else None
        keep = np.ones(main.sigma.size, bool) if keep is None else keep
        left = replace(main, predicted=model, free_slopes=slopes).only(keep)
        finite = np.all(np.isfinite(slopes) & np.isfinite(flat(model)))
        # Another stage may have no freedom to spare: one echo gives one thickness.
        if not finite or (target and left.freedom < 1):
            raise AnalysisError(f"the {stage.name} cannot be fitted with {alternative.name}")
        if target or np.any(model != main.predicted):
            self._residuals[stage.name] = left

        sigma, kept = np.repeat(main.sigma, main.parts), np.repeat(keep, main.parts)
        new, old = np.zeros(slopes.shape), np.zeros(slopes.shape)
        new[:, kept] = gain(left.free_slopes, sigma[kept], solver.shared[:, kept])[0]
        old[: len(solver.free)] = solver.gain
        own = np.hstack([(new - old) * sigma * main.widening, (new - old) @ main.shared_errors.T])
        errors = np.hstack([-new @ earlier.T @ self._errors, np.linalg.qr(own.T, mode="r").T])
        steps = new @ flat(main.observed - model) - old @ flat(main.values)
        self._enter([*solver.free, *added], steps, errors)

    def _enter(self, variables: Sequence[Variable], steps: Floats, errors: Floats) -> None:
        self._variables += variables
        self._steps = np.concatenate([self._steps, steps])
        width = max(errors.shape[1], self._errors.shape[1])
        blocks = [np.pad(x, ((0, 0), (0, width - x.shape[1]))) for x in (self._errors, errors)]
        self._errors = np.vstack(blocks)


def _predict(stage: Stage[Any], state: State[Any]) -> Array:
    with np.errstate(all="ignore"):
        return np.asarray(stage.predict(state.section, state.values))


def _stages(main: Fit[Any], alternative: Alternative) -> tuple[list[Stage[Any]], str]:
    """The alternative's stages with all their points, and the name of the one that it is about."""
    target, stages = alternative.stage or main.stages[-1].name, []
    for stage in main.stages:
        free = [name for name in stage.free if name not in alternative.dropped]
        if stage.name == target:
            stages.append(
                replace(alternative.model or stage, name=target, free=[*free, *alternative.free])
            )
        else:
            stages.append(replace(stage, free=free))
    return stages, target


def _started(stage: Stage[Any], main: Fit[Any]) -> Stage[Any]:
    """The stage with its unknowns starting where the main fit left them, unless it moves them."""
    usual = main.solvers[stage.name].stage.unknowns
    unknowns = {
        name: replace(item, start=main.values[name]) if item == usual.get(name) else item
        for name, item in stage.unknowns.items()
    }
    return replace(stage, unknowns=unknowns)
