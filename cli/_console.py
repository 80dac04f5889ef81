"""`errp console`"""

from pathlib import Path

import click

from . import _session_options as options


@click.command("console")
@options.rig_option
@click.option("--out", type=options.FOLDER, help="Folder for all participants.  [default: the last one]")
@options.plugin_option
def command(rig: Path | None, out: Path | None, plugins: tuple[Path, ...]) -> None:
    """Open the experimenter's window: prepare, fit the cap, run and analyse by clicking."""
    from ..console._start import open_console

    open_console(rig, out, plugins)
