"""A pytest plugin: only tests marked `real_surveys` read those, and without them are deselected."""

import pytest

import checkout

# Under xdist the workers collect the tests, and each tells the controller its count.
LEFT_OUT = pytest.StashKey[int]()


def is_marked(item):
    return item.get_closest_marker("real_surveys") is not None


def pytest_configure():
    checkout.may_read_real_surveys = False


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    checkout.may_read_real_surveys = is_marked(item)


@pytest.hookimpl(trylast=True)  # after -k and -m, to count only tests that were asked for
def pytest_collection_modifyitems(config, items):
    if checkout.DATA.is_dir():
        return
    marked = [item for item in items if is_marked(item)]
    items[:] = [item for item in items if not is_marked(item)]
    config.hook.pytest_deselected(items=marked)
    config.stash[LEFT_OUT] = len(marked)
    if hasattr(config, "workeroutput"):
        config.workeroutput["left_out"] = len(marked)


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node):
    output = getattr(node, "workeroutput", {})  # a worker that crashed has none
    if "left_out" in output:
        node.config.stash[LEFT_OUT] = output["left_out"]


def pytest_terminal_summary(terminalreporter, config):
    if count := config.stash.get(LEFT_OUT, 0):
        terminalreporter.write_line(
            f"Tests of real surveys deselected: {count}, because there is no folder "
            f"{checkout.DATA}. Set OCCUMAP_DATA to run them."
        )
