"""The analysis of the methods that heat with a step of current and watch the resistance."""
