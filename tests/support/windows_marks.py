"""A pytest plugin: on Windows, it deselects and counts the tests that cannot run there."""

import ctypes
import sys

import pytest

WINDOWS = sys.platform == "win32"
WINE = WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version")

# Under xdist the workers collect the tests, and each tells the controller what it left out.
LEFT_OUT = pytest.StashKey[list]()


def why_left_out(item):
    for name, applies in (("posix_only", WINDOWS), ("not_under_wine", WINE)):
        if applies and (mark := item.get_closest_marker(name)):
            (reason,) = (*mark.args, *mark.kwargs.values())
            return f"{name}: {reason}"
    return None


@pytest.hookimpl(trylast=True)  # after -k and -m, to count only tests that were asked for
def pytest_collection_modifyitems(config, items):
    marked = [item for item in items if why_left_out(item)]
    if not marked:
        return
    items[:] = [item for item in items if not why_left_out(item)]
    config.hook.pytest_deselected(items=marked)
    config.stash[LEFT_OUT] = [f"{item.nodeid} ({why_left_out(item)})" for item in marked]
    if hasattr(config, "workeroutput"):
        config.workeroutput["left_out_on_windows"] = config.stash[LEFT_OUT]


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node):
    output = getattr(node, "workeroutput", {})  # a worker that crashed has none
    if "left_out_on_windows" in output:
        node.config.stash[LEFT_OUT] = output["left_out_on_windows"]


def pytest_terminal_summary(terminalreporter, config):
    if tests := config.stash.get(LEFT_OUT, []):
        terminalreporter.write_line(f"Tests deselected on Windows: {len(tests)}")
        for test in tests:
            terminalreporter.write_line(f"  {test}")
