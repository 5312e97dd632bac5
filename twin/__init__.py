"""The simulated laboratory: cryostat, cells, instruments and faults, behind VISA."""
