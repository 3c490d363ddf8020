"""The engine as a child process: one job from a JSON file, and JSON lines back on standard output.

Each line has a `kind`: alive, progress, note, warning, and finally error or done.
"""

import gc
import json
import os
import shutil
import sys
import tempfile
import threading
import time
import traceback
from pathlib import Path
from typing import Any

from .messages import Feedback, InputError, UnreadableRaster
from .running import run_job

_HEARTBEAT_SECONDS = 0.25


class _Channel(Feedback):
    def __init__(self, scratch: list[str]) -> None:
        super().__init__()
        self._scratch = scratch
        self._lock = threading.Lock()
        # Whatever a library prints goes to standard error instead.
        self._pipe = os.fdopen(os.dup(1), "w", encoding="ascii")
        os.dup2(2, 1)

    def send(self, kind: str, **content: Any) -> None:
        with self._lock:
            try:
                print(json.dumps({"kind": kind, **content}), file=self._pipe, flush=True)
            except OSError:  # QGIS has gone: leave no process and no half-written file
                for folder in self._scratch:
                    shutil.rmtree(folder, ignore_errors=True)
                os._exit(1)

    def beat(self) -> None:
        while True:
            time.sleep(_HEARTBEAT_SECONDS)
            self.send("alive")

    def note(self, text: str) -> None:
        super().note(text)
        self.send("note", text=text)

    def warn(self, text: str) -> None:
        super().warn(text)
        self.send("warning", text=text)

    def progress(self, stage: str, share: float, seconds_left: float | None = None) -> None:
        self.send("progress", stage=stage, share=share, seconds_left=seconds_left)


def _run(request: dict[str, Any], feedback: Feedback) -> dict[str, Any]:
    if request["algorithm"] == "compile_kernels":  # asked for by the installer
        from .compiling import compile_kernels

        compile_kernels(feedback)
        return {}
    return run_job(request["algorithm"], request["parameters"], feedback)


def main() -> None:
    gc.set_threshold(100_000)  # or importing the libraries sets off many needless collections
    request = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    if request["scratch"]:  # QGIS removes it, even after Cancel has killed this process
        tempfile.tempdir = request["scratch"][0]
    channel = _Channel(request["scratch"])
    threading.Thread(target=channel.beat, daemon=True).start()
    try:
        channel.send("done", values=_run(request, channel))
    except InputError as error:
        channel.send("error", text=str(error), unreadable=isinstance(error, UnreadableRaster))
    except MemoryError:
        channel.send("error", text="The engine ran out of memory. Use fewer cells or fewer chains.")
    except OSError as error:
        channel.send("error", text=f"A file could not be read or written: {error}")
    except Exception as error:
        text = f"OccuMap met a fault of its own ({type(error).__name__}: {error}). See the log."
        channel.send("error", text=text, details=traceback.format_exc())
    os._exit(0)  # every file is closed, and unloading the libraries would take a while
