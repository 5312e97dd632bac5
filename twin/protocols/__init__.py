"""The remote commands of each simulated instrument. Their dynamics lie one folder up."""
