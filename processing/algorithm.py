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

from ..core.messages import InputError
from ..core.spec.parameters import Bounds, Chosen, Input
from ..core.storage.delivery import Delivery
from .described import DescribedAlgorithm
from .engine import client
from .engine.child import check_cancelled
from .files_read import files_read
from .inputs import Inputs
from .origins import addresses_of
from .outputs import Outputs
from .runs.recording import RECORDER
from .runs.run import Run


def _setting(value: Any) -> Any:
    """As QGIS takes it again."""
    if isinstance(value, dict):
        box = Bounds(**value)
        return f"{box.west},{box.east},{box.south},{box.north} [{box.crs or ''}]"
    return value


class SpecAlgorithm(DescribedAlgorithm):
    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        from .dialogs import dialog_for

        return dialog_for(self, parent)

    def _with_a_name_of_its_own(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> dict[str, Any]:
        """So that a report and a comparison call the run what the panel does."""
        name = self.parameterAsString(parameters, self.spec.NAME.name, context).strip()
        if not name or RECORDER.runs is None:
            return parameters
        return parameters | {self.spec.NAME.name: RECORDER.runs.unused_name(name)}

    def _run_of(self, given: dict[str, Any], values: dict[str, Any], files: dict[str, str]) -> Run:
        """`given` is as the engine took it."""
        run = Run(self.spec.id, values=values, files=files)
        for name, value in given.items():
            parameter = self.spec.parameters[name]
            if isinstance(parameter, Input):
                run.inputs[name] = addresses_of(value)
            # Naming a choice's default can differ from leaving it out, as it does for the priors.
            elif isinstance(parameter, Chosen) or value != parameter.plain_default:
                run.settings[name] = _setting(value)
        return run

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: Any
    ) -> dict[str, Any]:
        engine = client.ready_engine()
        feedback = feedback or QgsProcessingFeedback()
        scratch = Path(tempfile.mkdtemp(prefix="occumap-"))
        delivery = Delivery()
        outputs = Outputs(self, self.spec, parameters, context, scratch, delivery)
        if outputs.will_be_loaded:
            parameters = self._with_a_name_of_its_own(parameters, context)
        try:
            staged = outputs.stage(files_read(self, self.spec, parameters, context))
            inputs = Inputs(
                self,
                self.spec,
                parameters,
                context=context,
                feedback=feedback,
                scratch=scratch,
                repeatable=outputs.will_be_loaded,
            )
            folders = [scratch, *delivery.folders]
            given = inputs.values()
            try:
                values = client.run_job(engine, self.name(), staged | given, folders, feedback)
            except client.UnreadableRaster:
                inputs.export_rasters = True
                given = inputs.values()
                values = client.run_job(engine, self.name(), staged | given, folders, feedback)
            check_cancelled(feedback)
            delivered = outputs.deliver(feedback)
        except InputError as error:
            raise QgsProcessingException(str(error)) from None
        except OSError as error:
            raise QgsProcessingException(f"A file could not be written: {error}") from None
        finally:
            delivery.clean_up()
            shutil.rmtree(scratch, ignore_errors=True)
        RECORDER.expect(self._run_of(given, values, outputs.files), delivered, context)
        feedback.setProgress(100)
        return values | delivered
