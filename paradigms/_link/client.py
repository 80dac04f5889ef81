"""The console's end of the line."""

from multiprocessing import AuthenticationError
from multiprocessing.connection import Client
from typing import Any

from .address import published
from .messages import Question, Status


class Line:
    """Its calls wait for the session, so a window makes them from a thread."""

    def __init__(self, connection: Any) -> None:
        self._connection = connection
        self._said = self._events = 0

    @classmethod
    def find(cls) -> "Line | None":
        for path, address in published().items():
            try:
                return cls(Client(address.pipe, authkey=address.key.encode()))
            except (FileNotFoundError, ConnectionRefusedError):
                path.unlink(missing_ok=True)  # left by a session that was killed
            except (OSError, EOFError, AuthenticationError):
                continue  # it is just ending
        return None

    def ask(self, **more: Any) -> Status:
        """The status, with the lines and events that are new. Raises EOFError or OSError at the end."""
        question = Question(said_from=self._said, events_from=self._events, **more)
        self._connection.send_bytes(question.model_dump_json().encode())
        status = Status.model_validate_json(self._connection.recv_bytes())
        self._said, self._events = status.said_count, status.events_count
        return status

    def close(self) -> None:
        self._connection.close()
