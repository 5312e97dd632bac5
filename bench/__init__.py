"""Drivers and procedures. They never know whether they talk to the twin."""
