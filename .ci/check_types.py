"""Strict mypy on the source. It needs the folders under one `errp`, as they are installed."""

import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

with tempfile.TemporaryDirectory() as scratch:
    package = Path(scratch, "errp")
    package.mkdir()
    (package / "__init__.py").touch()
    for folder in ("analysis", "assets", "cli", "console", "formats", "paradigms", "protocols"):
        (package / folder).symlink_to(ROOT / folder)
    options = ["--config-file", ROOT / "pyproject.toml", "--cache-dir", ROOT / ".mypy_cache"]
    sys.exit(subprocess.call([sys.executable, "-m", "mypy", *options, "-p", "errp"], cwd=scratch))
