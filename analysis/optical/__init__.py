"""The methods that heat with light: TDTR, FDTR, photothermal radiometry and the flash."""
