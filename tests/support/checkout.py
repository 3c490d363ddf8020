"""Where things are. Importing this makes the checkout importable as `occumap`."""

import os
import runpy
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("OCCUMAP_DATA", ROOT.parent / "shared" / "data")).resolve()
REFERENCE = DATA.parent / "reference"
PEERS = DATA.parent / "peers"

if "occumap" not in sys.modules:
    runpy.run_path(str(ROOT / "start_engine.py"))["register_package"]()


def real_data(name):
    """A file of real surveys. The test is skipped without it."""
    import pytest

    if not (DATA / name).exists():
        pytest.skip(f"{name} is not in {DATA}; set OCCUMAP_DATA")
    return str(DATA / name)
