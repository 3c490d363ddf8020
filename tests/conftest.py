import os
import sys
from pathlib import Path

SUPPORT = str(Path(__file__).parent / "support")
sys.path.insert(0, SUPPORT)
if not os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
    os.environ["PYTHONPATH"] = SUPPORT  # for worker processes

__import__("checkout")  # makes `occumap` importable
__import__("other_draws")

collect_ignore = [] if sys.platform == "win32" else ["windows"]

pytest_plugins = ["no_skips", "real_surveys", "windows_marks"]
