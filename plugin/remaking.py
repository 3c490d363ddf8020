"""Give a run a layer that it lacks: from its file, or remade from its saved fit."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
)

from ..core.spec.common import Common
from ..core.storage.addresses import Address
from ..processing.looks.files import open_layer
from ..processing.looks.styles import apply_style, uncertainty_style
from ..processing.runs import groups
from ..processing.runs.keeping import folder_of
from ..processing.runs.project_runs import ProjectRuns
from ..processing.runs.run import OPEN_FIT, Run
from ..processing.translation import tr


class _Errors(QgsProcessingFeedback):
    """Keeps what may explain why an output is missing."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.lines.append(error)

    def pushWarning(self, warning: str) -> None:
        self.lines.append(warning)


def has_file(run: Run, output: str) -> bool:
    return output in run.files and Address.of(run.files[output]).path.exists()


def load_layer(run: Run, project: Any, key: str) -> Any:
    """From the run's file, unless it is loaded. None if the file lacks what the key asks for."""
    if (layer := groups.layers_of(run, project).get(key)) is not None:
        return layer
    output = key.removesuffix(groups.UNCERTAINTY)
    layer = open_layer(Path(run.files[output]), tr(run.maker.parameters[output].label))
    style = groups.style_of(run, key) if layer.isValid() else None
    if style is not None and key != output:
        style = uncertainty_style(layer, style)
    if style is None:
        return None
    if key != output and style.quantity is not None:
        layer.setName(tr(style.quantity.name))
    apply_style(layer, style)
    project.addMapLayer(layer, False)
    groups.add_to_group(run, project, key, layer)
    return layer


class Remaker:
    """Runs open_fit in the background."""

    def __init__(self, runs: ProjectRuns) -> None:
        self._runs = runs
        self._working: dict[tuple[str, str], Any] = {}  # what each task needs to stay alive

    def with_file(self, run: Run, output: str, then: Callable[[], None]) -> None:
        """Call `then` once the run has this output's file, which may be at once."""
        if has_file(run, output):
            then()
        elif (run.id, output) not in self._working:
            try:
                self._start(run, output, then)
            except OSError as error:
                self._runs.troubled.emit(str(error))

    def _start(self, run: Run, output: str, then: Callable[[], None]) -> None:
        algorithm = QgsApplication.processingRegistry().algorithmById(f"occumap:{OPEN_FIT}")
        suffix = algorithm.parameterDefinition(output).defaultFileExtension()
        path = folder_of(run, self._runs.project) / f"{output.lower()}.{suffix}"
        context = QgsProcessingContext()
        feedback = _Errors()
        parameters = {Common.FIT.name: run.fit, output: str(path)}
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, feedback)

        def finish(successful: bool, results: dict[str, Any]) -> None:
            del self._working[run.id, output]
            if self._runs.with_id(run.id) is None:  # the project has been closed
                return
            if successful and results.get(output):
                run.files[output] = results[output]
                then()
            elif not feedback.isCanceled():
                text = tr("“{label}” could not be made for “{name}”.")
                label = tr(run.maker.parameters[output].label)
                lines = [text.format(label=label, name=run.name), *feedback.lines[-1:]]
                self._runs.troubled.emit(" ".join(lines))
            self._runs.note_change()

        task.executed.connect(finish)
        self._working[run.id, output] = task, context, feedback, finish
        QgsApplication.taskManager().addTask(task)

    @property
    def is_busy(self) -> bool:
        return bool(self._working)
