"""`errp run`"""

from pathlib import Path
from typing import Any

import click

from . import _session_options as options


@click.command("run")
@options.protocol_options
@click.option("--participant", required=True, help="Name or number, such as 01.")
@options.plan_options
@options.recording_options
@options.windowed_option
@options.despite_option
@click.option(
    "--bad-channel",
    "bad_channels",
    multiple=True,
    metavar="LABEL",
    help="Mark a channel bad: it is not watched, and the analysis leaves it out.",
)
def command(
    protocol: str,
    isi_ms: str | None,
    rig: Path | None,
    plugins: tuple[Path, ...],
    no_eeg: bool,
    windowed: bool,
    despite: tuple[str, ...],
    bad_channels: tuple[str, ...],
    **session: Any,
) -> None:
    """Run a session with a participant, and record it."""
    from ..paradigms._lab.live_session import run_in_window
    from ..paradigms._session.request import make_request

    loaded, where = options.open_protocol(protocol, isi_ms, rig, plugins)
    request = make_request(loaded, where, with_eeg=not no_eeg, virtual_participant=False, **session)
    if run_in_window(request, windowed=windowed, despite=despite, bad_channels=bad_channels):
        click.echo(f"The session is complete, in {request.path}")
    else:
        click.echo(f"The session was ended early. All is saved in {request.path}; go on with --resume.")
    if where.recorder.kind == "manual":
        click.echo("Now press Stop in LabRecorder.")
