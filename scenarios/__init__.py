"""Scenarios, the methods that they name, and the studies that join all the parts."""
