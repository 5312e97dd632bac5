"""Which thermal solver the twin and the analysis use."""

from thermotwin.physics.kernel import laplace_impedance
from thermotwin.physics.planar import Solver
from thermotwin.scenarios.planar.schema import PlanarScenario


def twin_solver(truth: PlanarScenario) -> Solver:
    return laplace_impedance


def analysis_solver(scenario: PlanarScenario) -> Solver:
    return laplace_impedance
