"""The thresholds of the analysis's checks, each with its reason: the table `[fit.thresholds]`.

Those of every method are here, and each family of methods adds its own in a module beside this one.
The defaults were set on the twin's instruments. A real bench may cross one harmlessly, so a
scenario can change them.
"""

from typing import Annotated

from pydantic import Field

from thermotwin.physics.schema import Section

Threshold = Annotated[float, Field(ge=0, le=1e12, strict=True)]
"""A plain number. A threshold with a unit is a `Quantity`."""


class Thresholds(Section):
    """Where each check begins to speak. Raise one to silence a finding that does no harm."""

    misfit_structure: Threshold = 4.5
    """Of `misfit`: how alike neighbouring residuals are, in standard deviations. Random residuals
    pass 4.5 less than once in ten thousand fits."""
    misfit_scatter: Threshold = 4.0
    """Of `misfit`: the residuals' scatter over the measured noise. A noise estimate from few
    readings can itself be off by a factor of two."""
    misfit_effect: Threshold = 0.002
    """Of `misfit`: residuals that are tiny beside the signal still count if they make up most of a
    headline result's variance, and over this share of its value."""
    undetermined_share: Threshold = 0.5
    """Of `not-determined`: a parameter's uncertainty over its size. Beyond one half, the linear
    propagation of errors no longer holds."""
    failed_share: Threshold = 0.03
    """A misfit beyond this share of the signal means that the fit has failed, and no cause is read
    from its residuals. Faults of the bench at a realistic size leave less."""
    alternative_significance: Threshold = 4.0
    """Of `better-alternative`: the fall of χ², in standard deviations. Among ten alternatives,
    chance passes 4 in less than one fit of a thousand."""
    alternative_shift: Threshold = 1.0
    """Of `better-alternative`: the shift of a headline result, over its uncertainty. A smaller one
    only enters the budget."""
    alternative_effect: Threshold = 0.005
    """Where the residuals are tiny beside the signal, that shift must also exceed this share of
    the result. No model is exact, and precise data always prefer some refinement."""
    alternative_chance: Threshold = 2.5
    """The standard deviations of an alternative's shift that are put down to chance. Only the rest
    enters the budget. A further effect that lowers χ² with this significance enters with 40 % of
    its shift, and with nothing at one standard deviation less."""
    freeing_share: Threshold = 0.6
    """Of `held-value-decides`: the uncertainty that the data would give a held parameter, over its
    tolerance. A smaller gain is not worth one more free parameter."""
    bias_share: Threshold = 0.02
    """A known bias that exceeds a result's other uncertainties is a warning beyond this share of
    the result, and an info below. Either way it is in the budget. An effect that could hide so
    much gives `untested-assumption`."""
    possible_margin: Annotated[float, Field(ge=1, le=1e12, strict=True)] = 1.0
    """Of `impossible-value`: widens the range of known materials by this factor at both ends, as
    for a rarefied gas or a phase transition."""
    declared_distance: Threshold = 5.0
    """Of `far-from-declared`: the distance of a fitted value from the declared one, over their
    combined uncertainty. The ± of a starting value is often a rough guess."""
