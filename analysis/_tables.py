"""Going through a DataFrame with types that say what comes out."""

from typing import Any

import pandas as pd


def split(table: pd.DataFrame, column: str) -> list[tuple[str, pd.DataFrame]]:
    """The rows of each name in a column, in the order they first appear. An empty table may lack it."""
    return [(str(name), rows) for name, rows in table.groupby(column, sort=False)] if len(table) else []


def dicts(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Each row, by the names of its columns. For tables such as the events, whose columns vary."""
    return [{str(name): cell for name, cell in row.items()} for row in table.to_dict("records")]


def records(table: pd.DataFrame) -> list[Any]:
    """Each row, with its cells as attributes."""
    return list(table.itertuples())
