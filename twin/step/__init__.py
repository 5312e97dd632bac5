"""The simulated cells of the methods that heat with a step of current."""
