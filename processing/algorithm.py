"""A QGIS algorithm for any declaration in core/spec. It hands its job to the engine."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)

from .described import DescribedAlgorithm
from .engine import client, location
from .engine.child import check_cancelled
from .inputs import Inputs
from .outputs import Outputs


class SpecAlgorithm(DescribedAlgorithm):
    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: Any
    ) -> dict[str, Any]:
        if not location.is_ready():
            raise QgsProcessingException(client.NOT_INSTALLED)
        feedback = feedback or QgsProcessingFeedback()
        scratch = Path(tempfile.mkdtemp(prefix="occumap-"))
        outputs = Outputs(self, self.spec, parameters, context, scratch)
        try:
            staged = outputs.stage()
            inputs = Inputs(
                self, self.spec, parameters, context=context, feedback=feedback, scratch=scratch
            )
            folders = [scratch, *outputs.folders]
            try:
                values = client.run_job(self.name(), staged | inputs.values(), folders, feedback)
            except client.UnreadableRaster:
                inputs.export_rasters = True
                values = client.run_job(self.name(), staged | inputs.values(), folders, feedback)
            check_cancelled(feedback)
            results = {**values, **outputs.deliver(feedback)}
        except OSError as error:
            raise QgsProcessingException(f"A file could not be written: {error}") from None
        finally:
            outputs.clean_up()
            shutil.rmtree(scratch, ignore_errors=True)
        feedback.setProgress(100)
        return results
