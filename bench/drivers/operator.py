"""The role of a person at the bench, played by something that answers over VISA."""

from thermotwin.bench.driver import Driver


class RemoteOperator(Driver):
    MODEL = "operator"

    def request(self, task: str, instruction: str) -> None:
        """Return when the task is done. A person would be shown the instruction."""
        self.number(f"DO? {task}")
