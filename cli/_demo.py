"""`errp demo`"""

from itertools import count
from pathlib import Path

import click

from . import _session_options as options


@click.command("demo")
@click.option("--out", type=options.FOLDER, default=Path("demo"), help="Folder for the data and the report.")
def command(out: Path) -> None:
    """Simulate the grid study and analyse it. Needs no display."""
    from ..paradigms import simulate
    from ._analyze import analyze_with_progress

    # An earlier demo is kept, as every recording is.
    folders = (out / ("data" if number == 1 else f"data-{number}") for number in count(1))
    data = next(folder for folder in folders if not folder.exists())
    click.echo("Simulating the grid study: twelve runs with a virtual participant and 64 channels.")
    simulate("grid", participants=1, out=data, say=click.echo)
    analyze_with_progress([data], out)
