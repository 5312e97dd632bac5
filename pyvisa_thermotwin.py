"""pyvisa finds the backend "@thermotwin" by the name of this module."""

from thermotwin.scenarios.hardware.backend import TwinBackend

WRAPPER_CLASS = TwinBackend
