"""Run a child process, hear its lines, and end it at once on Cancel."""

from __future__ import annotations

import contextlib
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable
from typing import Callable

from qgis.core import QgsProcessingException, QgsProcessingFeedback

NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)
_POLL_SECONDS = 0.05


def check_cancelled(feedback: QgsProcessingFeedback) -> None:
    if feedback.isCanceled():
        raise QgsProcessingException("Cancelled. No output was written.")


def _end(process: subprocess.Popen[bytes]) -> None:
    """With any processes of its own."""
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def _relay(stream: Iterable[bytes], lines: queue.Queue[bytes | None]) -> None:
    for line in stream:
        lines.put(line)
    lines.put(None)


def run_child(
    command: list[str],
    environment: dict[str, str],
    feedback: QgsProcessingFeedback,
    hear: Callable[[str], None],
) -> tuple[int, str]:
    """The exit status, and the end of what it wrote to standard error."""
    lines: queue.Queue[bytes | None] = queue.Queue()
    with tempfile.TemporaryFile() as errors:
        try:
            process = subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=errors,
                start_new_session=os.name != "nt",
                creationflags=NO_WINDOW,
            )
        except OSError as error:
            return 127, str(error)
        relay = threading.Thread(target=_relay, args=(process.stdout, lines), daemon=True)
        relay.start()
        try:
            listening = True
            while process.poll() is None or listening:
                check_cancelled(feedback)
                try:
                    line = lines.get(timeout=_POLL_SECONDS if listening else 0.002)
                except queue.Empty:
                    if process.poll() is not None:
                        _end(process)  # its own children may be holding the pipe open
                    continue
                if line is None:
                    listening = False
                else:
                    hear(line.decode("utf-8", "replace").rstrip())
        finally:
            _end(process)
            relay.join(1)
            if process.stdout is not None and not relay.is_alive():
                process.stdout.close()
        errors.seek(0)
        return process.returncode, errors.read()[-3000:].decode("utf-8", "replace").strip()
