"""Fit every family's examples, so that no user's job waits for the compiler."""

import importlib
import tempfile
from pathlib import Path

import numpy as np

from .fit.registry import family_named
from .messages import Feedback
from .numerics.links import Link
from .prediction.summaries import Summariser
from .running import run_job
from .spec import catalogue

_SLOW_FIRST_IMPORTS = (".report.plots", "xarray", "exactextract")


def compile_kernels(feedback: Feedback) -> None:
    specs = list(catalogue.families().values())
    for done, spec in enumerate(specs):
        feedback.progress("Compiling", done / len(specs))
        with tempfile.TemporaryDirectory(prefix="occumap-") as folder:
            for example in family_named(spec.family).examples(Path(folder)):
                run_job(spec.id, {one.name: value for one, value in example.items()}, Feedback())
    Summariser(Link.PROBIT)(np.zeros((2, 3), np.float32))
    for module in _SLOW_FIRST_IMPORTS:
        importlib.import_module(module, __package__)
