"""Build the plugin's zip.

Usage: python3 tools/package.py FILE.zip
"""

from __future__ import annotations

import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_PATTERNS = (
    "__init__.py start_engine.py metadata.txt requirements.txt LICENSE README.md docs/*.md "
    "docs/**/*.png core/**/*.py plugin/**/*.py processing/**/*.py resources/*.* "
    "resources/workflows/*.model3 resources/i18n/*.qm"
)


def build(path: Path) -> None:
    """The same files give the same bytes."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        for file in sorted(file for pattern in _PATTERNS.split() for file in ROOT.glob(pattern)):
            entry = zipfile.ZipInfo(f"occumap/{file.relative_to(ROOT).as_posix()}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, file.read_bytes(), zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    build(Path(sys.argv[1]))
    print(
        f"Install {sys.argv[1]} in QGIS with Plugins ▸ Manage and Install Plugins ▸ Install from "
        f"ZIP."
    )
