"""What the engine's Python runs. It imports this folder as `occumap`, whatever its name is."""

import importlib
import importlib.util
import sys
from pathlib import Path


def register_package() -> None:
    root = Path(__file__).resolve().parent
    spec = importlib.util.spec_from_file_location(
        "occumap", root / "__init__.py", submodule_search_locations=[str(root)]
    )
    assert spec is not None and spec.loader is not None
    sys.modules["occumap"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["occumap"])


if __name__ == "__mp_main__":  # a worker process
    register_package()
elif __name__ == "__main__":
    register_package()
    importlib.import_module("occumap.core.serve").main()
