"""From the voltages of a planar 3ω cell to the heat capacity of its liquid."""
