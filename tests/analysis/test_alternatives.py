"""Alternatives to a fit, on a polynomial whose least squares numpy solves too."""

from dataclasses import replace
from typing import Annotated

import numpy as np
import pytest

from thermotwin.analysis.alternatives import ends_left_out, freed, put_in
from thermotwin.analysis.biases import KnownBias
from thermotwin.analysis.findings import warning
from thermotwin.analysis.fitting import Derived, Stage, fit, fit_from_best_start
from thermotwin.analysis.fitting.trials import linearised, refitted
from thermotwin.analysis.reduction import Reduction
from thermotwin.physics.schema import Quantity, Section
from thermotwin.physics.units import Toleranced

Number = Annotated[float, Quantity("1", -100, 100)]
X = np.linspace(0.0, 1.0, 100)
NOISE = 0.01


class Curve(Section):
    level: Number = 1.0
    slope: Number = 2.0
    bend: Number = 0.0
    offset: Number = 0.0


def curve(c, _=None):
    return c.offset + c.level + c.slope * X + c.bend * X**2


def fitted(truth, seed=0, start=None, noise=NOISE):
    y = curve(truth) + np.random.default_rng(seed).normal(0, NOISE, X.size)
    return fit(start or Curve(), [Stage("curve", ["level", "slope"], curve, y, noise)]), y


def reviewed(best, alternatives=(), **more):
    return Reduction(best, ["level", "slope"], alternatives=alternatives, **more).result()


def codes(result):
    return {finding.code: finding for finding in result.findings}


def test_the_fit_is_reported_against_the_measured_noise():
    best, y = fitted(Curve(bend=0.5))
    left = y - np.polyval(np.polyfit(X, y, 1), X)
    result = reviewed(best)
    quality, slope = result.to_json()["fits"]["curve"], result.parameters["slope"]
    assert quality["chi_square"] == pytest.approx(np.sum((left / NOISE) ** 2), rel=1e-4)
    assert quality["degrees_of_freedom"] == 98
    assert best.residuals["curve"].in_noise_units == pytest.approx(left / NOISE, abs=1e-3)
    assert slope.statistical == pytest.approx(NOISE / X.std() / 10, rel=1e-4)
    assert quality["widening"] == pytest.approx(slope.uncertainty / slope.statistical)
    assert next(iter(slope.budget)) == "misfit of the curve"
    assert reviewed(fitted(Curve(), noise=0.0)[0]).fits["curve"].chi_square is None


def test_plotted_residuals_are_the_terms_of_chi_square():
    y = curve(Curve(bend=0.05)) + np.random.default_rng(0).normal(0, NOISE, X.size)
    shared = {"bending": 0.05 * X**2}
    left = fit(Curve(), [Stage("curve", ["level"], curve, y, NOISE, correlated_errors=shared)])
    left = left.residuals["curve"]
    assert np.std(left.values / NOISE) > 1.5
    assert np.sum(left.in_noise_units**2) == pytest.approx(left.measured.chi_square, abs=2)


def test_a_misfit_among_the_precise_points_is_not_hidden_by_the_others():
    noise = np.where(X < 0.3, 1e-4, 1e-1)
    y = curve(Curve()) + 2e-3 * np.sin(60 * X) + np.random.default_rng(0).normal(0, noise)
    stage = Stage("curve", ["level", "slope"], curve, y, noise, y, misfit_floor=1e-4)
    assert "misfit" in codes(reviewed(fit(Curve(), [stage])))


def test_a_linear_step_agrees_with_numpy_and_with_a_full_fit():
    best, y = fitted(Curve(bend=0.1))
    derived = {"end": Derived("1", lambda c: c.level + c.slope + c.bend)}
    [bent], (_, early) = freed(best, "bend", "slope"), ends_left_out(X, "points", "m")
    for method in (linearised, refitted):
        found = method(best, bent, derived).values
        assert [found[x] for x in ("bend", "slope", "level")] == pytest.approx(
            np.polyfit(X, y, 2), 1e-4
        )
        assert found["end"] == pytest.approx(np.polyfit(X, y, 2).sum(), 1e-4)
        assert method(best, early, {}).values["slope"] == pytest.approx(
            np.polyfit(X[:80], y[:80], 1)[0], 1e-4
        )


def test_the_shift_of_an_earlier_stage_reaches_the_later_ones():
    rng = np.random.default_rng(1)
    y = [curve(truth) + rng.normal(0, NOISE, 100) for truth in (Curve(bend=0.1), Curve(offset=1))]
    first = Stage("first", ["level"], lambda c, _: curve(c) - c.offset, y[0], NOISE)
    second = Stage("second", ["offset"], curve, y[1], NOISE)
    best = fit(Curve(), [first, second])
    [bent] = freed(best, "bend", stage="first")
    assert linearised(best, bent, {}).values == pytest.approx(refitted(best, bent, {}).values, 1e-4)


def test_a_better_alternative_warns_with_the_line_that_applies_it():
    best, _ = fitted(Curve(bend=0.1))
    message = codes(reviewed(best, freed(best, "bend")))["better-alternative"].message
    assert """--set 'fit.free=["level", "slope", "bend"]'""" in message


def test_an_effect_enters_the_budget_unless_the_data_rule_it_out():
    best, _ = fitted(Curve())
    tried = [put_in(best, "an offset", {"offset": 0.1}), put_in(best, "a bend", {"bend": 1.0})]
    result = reviewed(best, tried)
    assert [item.verdict for item in result.alternatives] == ["as good", "worse"]
    assert result.parameters["level"].budget["alternative: an offset"] == pytest.approx(0.1, 1e-3)
    assert result.parameters["slope"].uncertainty < 0.005


def test_an_effect_that_fits_rather_worse_counts_by_its_likelihood():
    best = fit(Curve(), [Stage("curve", ["level", "slope"], curve, curve(Curve()), NOISE)])
    unfitted = X**2 - np.polyval(np.polyfit(X, X**2, 1), X)
    bend = 12**0.5 * NOISE / np.linalg.norm(unfitted)  # raises χ² by 12
    [tried] = reviewed(best, [put_in(best, "a bend", {"bend": bend})]).alternatives
    assert tried.verdict == "as good"
    assert tried.unexplained["slope"] == pytest.approx(np.exp(-3) * bend, rel=0.02)


def bent_by(significance, start=None):
    """Noiseless data with a bend of so many of its standard deviations."""
    unfitted = X**2 - np.polyval(np.polyfit(X, X**2, 1), X)
    bend = significance * NOISE / np.linalg.norm(unfitted)
    stage = Stage("curve", ["level", "slope"], curve, curve(Curve(bend=bend)), NOISE)
    return fit(start or Curve(), [stage]), bend


@pytest.mark.parametrize(("significance", "share"), [(1.0, 0), (2.0, 0.2), (2.75, 0.5)])
def test_a_shift_counts_by_how_much_the_data_hint_at_its_cause(significance, share):
    best, bend = bent_by(significance)
    [tried] = reviewed(best, freed(best, "bend")).alternatives
    assert tried.verdict == "as good"
    assert tried.unexplained["slope"] == pytest.approx(share * bend, abs=0.01 * bend)


def test_a_doubted_effect_needs_less_evidence():
    best, bend = bent_by(2.0)
    [tried] = reviewed(best, [replace(*freed(best, "bend"), doubted=True)]).alternatives
    assert tried.unexplained["slope"] == pytest.approx(bend / 2, rel=0.02)


def test_few_points_are_judged_by_their_measured_noise():
    few, shared = slice(None, None, 33), {"gain": 0.5 * X[::33] ** 4}
    y = curve(Curve(bend=0.5))[few]
    stage = Stage("curve", ["level", "slope"], lambda c, _: curve(c)[few], y, 1e-3)
    best = fit(Curve(), [replace(stage, correlated_errors=shared)])
    [tried] = reviewed(best, freed(best, "bend")).alternatives
    assert tried.verdict == "better"
    expected = best.residuals["curve"].measured.chi_square
    assert -tried.chi_square_change == pytest.approx(expected, rel=0.05)


def test_the_best_of_many_places_is_less_of_a_hint():
    best, _ = bent_by(2.25)
    [tried] = reviewed(best, [replace(*freed(best, "bend"), places=20)]).alternatives
    assert tried.unexplained["slope"] == 0


def test_a_hint_at_what_a_tolerance_allows_for_is_not_counted_twice():
    best, _ = bent_by(2.25, Curve(bend=Toleranced(0.0, 1e-3)))
    [tried] = reviewed(best, freed(best, "bend")).alternatives
    assert tried.unexplained["slope"] == 0


def test_an_assumption_that_the_data_cannot_test_is_named():
    best = fit(Curve(), [Stage("curve", ["level", "slope"], curve, curve(Curve()), 0.05)])
    _, covariance = np.polyfit(X, X, 2, cov="unscaled")
    loose = 0.05 * (covariance[1, 1] - 1 / (X.var() * X.size)) ** 0.5
    result = reviewed(best, [replace(*freed(best, "bend"), doubted=True)])
    assert result.alternatives[0].undetectable["slope"] == pytest.approx(loose, rel=0.01)
    message = codes(result)["untested-assumption"].message
    assert f"slope would be uncertain by {100 * loose / 2:.1f} %" in message
    assert not reviewed(best, freed(best, "bend")).findings
    precise, _ = fitted(Curve())
    assert not reviewed(precise, [replace(*freed(precise, "bend"), doubted=True)]).findings


@pytest.mark.parametrize("noise", [NOISE, 0.0])
def test_right_fits_are_hardly_widened_and_do_not_warn(noise):
    errors, stated, warned = [], [], 0
    for seed in range(60):
        best, _ = fitted(Curve(), seed, noise=noise)
        result = reviewed(best, [*freed(best, "bend"), *ends_left_out(X, "points", "m")])
        errors.append(result.parameters["slope"].value - 2)
        stated.append(result.parameters["slope"].uncertainty)
        warned += any(finding.severity != "info" for finding in result.findings)
    assert warned <= 1
    assert np.linalg.norm(stated) < 1.5 * np.linalg.norm(errors)


def test_a_dominant_tolerance_is_worth_freeing_only_if_the_data_determine_it():
    best, _ = fitted(Curve(), start=Curve(bend=Toleranced(0.0, 0.5)))
    assert '"bend"]' in codes(reviewed(best))["held-value-decides"].message
    best, _ = fitted(Curve(), start=Curve(offset=Toleranced(0.0, 0.5)))
    assert not reviewed(best).findings


def test_a_known_bias_is_in_the_budget_and_a_large_one_warns():
    best, _ = fitted(Curve())
    for shift, severities in ((1e-3, []), (0.02, ["info"]), (0.2, ["warning"])):
        result = reviewed(best, biases=[KnownBias("ends", "the ends", {"slope": -shift}, "Seen.")])
        assert result.parameters["slope"].budget["the ends"] == shift
        assert [finding.severity for finding in result.findings] == severities


def test_a_failed_fit_accuses_no_instrument():
    for bend, accused in ((0.2, True), (10.0, False)):
        result = reviewed(fitted(Curve(bend=bend))[0], from_residuals=[warning("drift", "")])
        assert "misfit" in codes(result)
        assert ("drift" in codes(result)) == accused


def test_the_better_of_two_starts_is_kept():
    def wave(c, _):
        return np.sin(c.slope * X)

    stage = Stage("wave", ["slope"], wave, None, NOISE)
    stage = replace(stage, observed=np.sin(40 * X) + np.random.default_rng(0).normal(0, NOISE, 100))
    for starts in ((5.0, 39.0), (39.0, 5.0)):
        best = fit_from_best_start([Curve(slope=x) for x in starts], [stage])
        assert best.values["slope"] == pytest.approx(40, abs=0.02)
