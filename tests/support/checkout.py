"""Where things are. Importing this makes the checkout importable as `occumap`."""

import os
import runpy
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("OCCUMAP_DATA", ROOT.parent / "shared" / "data")).resolve()
REFERENCE = DATA.parent / "reference"
PEERS = DATA.parent / "peers"

# Scripts may read the real surveys. Under pytest, real_surveys.py lets only the marked tests.
may_read_real_surveys = True

if "occumap" not in sys.modules:
    runpy.run_path(str(ROOT / "start_engine.py"))["register_package"]()


def real_file(path):
    if not may_read_real_surveys:
        raise RuntimeError(f"Only a test marked real_surveys may read {path.name}.")
    if not path.exists():
        raise FileNotFoundError(f"{path} is missing. Check OCCUMAP_DATA.")
    return path


def real_data(name):
    """A file of real surveys."""
    return str(real_file(DATA / name))
