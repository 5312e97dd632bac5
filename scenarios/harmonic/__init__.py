"""The line and wire 3ω methods."""

from thermotwin.scenarios.harmonic.method import Line3Omega, Wire3Omega

__all__ = ["Line3Omega", "Wire3Omega"]
