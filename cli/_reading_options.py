"""The options that say how to read a recording, shared by every command that reads one."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

_Command = TypeVar("_Command", bound=Callable[..., Any])

_OPTIONS = (
    click.option(
        "--rig",
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        help="Rig file to use in place of the one stored in the recording.",
    ),
    click.option(
        "--error-marker",
        metavar="TEXT",
        multiple=True,
        help="Marker of an error, in a recording by other software. May be repeated.",
    ),
    click.option(
        "--correct-marker", metavar="TEXT", multiple=True, help="Marker of a correct trial. May be repeated."
    ),
    click.option("--eeg-stream", metavar="NAME", help="Name, source id or number of the EEG stream."),
    click.option("--marker-stream", metavar="NAME", help="Name, source id or number of the marker stream."),
    click.option("--channels", metavar="LABELS", help="One label per channel, separated by commas."),
    click.option("--unit", metavar="UNIT", help="Unit of the EEG values: V, mV, uV or nV."),
)

plugin_option = click.option(
    "--plugin",
    "plugins",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    multiple=True,
    help="Python file that registers a paradigm's analysis.",
)


def reading_options(command: _Command) -> _Command:
    """The command takes them as `**reading` and passes them on: `load(paths, **reading)`."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
