"""A driver of one's own, for a relay box that takes "K 01" or "K 10" and echoes it."""

from thermotwin import Driver, LinkError


class RelayBox(Driver):
    MODEL = "relay box"
    IDENTITY_QUERY = "ID"

    def __init__(self, resource, clock, settling=0.05):
        super().__init__(resource, clock)
        self.settling = settling

    def select(self, number):
        command = f"K {1 << number - 1:02b}"
        if (echo := self.query(command)) != command:
            # The run then starts the instruments afresh, and takes the point again.
            raise LinkError(f"{self.name} answered {echo!r} to {command!r}")
        self.clock.sleep(self.settling)
