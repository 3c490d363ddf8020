"""A pytest plugin: with OCCUMAP_NO_SKIPS=1, a test or a module that is skipped fails."""

import os

import pytest


def fail_if_skipped(report):
    if os.environ.get("OCCUMAP_NO_SKIPS") != "1":
        return
    if report.skipped and not hasattr(report, "wasxfail"):
        path, line, reason = report.longrepr
        report.outcome = "failed"
        report.longrepr = f"OCCUMAP_NO_SKIPS forbids this. {reason} ({path}:{line})"


@pytest.hookimpl(hookwrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    outcome = yield
    fail_if_skipped(outcome.get_result())


@pytest.hookimpl(hookwrapper=True, tryfirst=True)
def pytest_make_collect_report():
    outcome = yield
    fail_if_skipped(outcome.get_result())
