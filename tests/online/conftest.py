import pytest

from support.command import errp
from support.protocols import protocol_file, task


@pytest.fixture(scope="session")
def trained(tmp_path_factory):
    """A folder with four simulated minutes in `sub-01`, and `model.json` trained on them."""
    folder = tmp_path_factory.mktemp("trained")
    protocol = protocol_file(folder, task("grid", isi_ms=600, step={"runs_per_condition": 4}))
    errp(
        "simulate",
        protocol,
        "--participant",
        "01",
        "--seed",
        0,
        "--channels",
        8,
        "--effect",
        2,
        "--out",
        folder,
    )
    said = errp("train", folder / "sub-01", "--model", folder / "model.json")
    assert all(words in said for words in ("of simulated EEG", "for steering at", "for correction at"))
    return folder
