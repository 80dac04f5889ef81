"""`errp train`"""

from pathlib import Path
from typing import Any

import click

from ._reading_options import reading_options
from ._session_options import Number


@click.command("train")
@click.argument("paths", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option(
    "--model", type=click.Path(dir_okay=False, path_type=Path), required=True, help="File to write."
)
@click.option(
    "--false-positive-rate",
    type=Number(0, 0.5, min_open=True),
    default=0.1,
    help="Share of correct trials that may be taken for errors.",
)
@reading_options
def command(paths: tuple[Path, ...], model: Path, false_positive_rate: float, **reading: Any) -> None:
    """Fit a decoder for online use on one participant's runs."""
    from ..analysis import train

    click.echo(train(paths, model, false_positive_rate=false_positive_rate, **reading).summary)
