"""From files to one participant's EEG and events: a `Source` for each file, joined into one `Recorded`."""

from .epochs_file import read_epochs_file
from .files import find_participants
from .loading import read_participant
from .recorded import Recorded

__all__ = ["Recorded", "find_participants", "read_epochs_file", "read_participant"]
