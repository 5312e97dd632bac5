"""The simulated planar 3ω bench."""
