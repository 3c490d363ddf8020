"""When QGIS loads a job's layers, they are styled and the job becomes a run of the project."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingLayerPostProcessorInterface

from ...core.spec.algorithm import Algorithm, ToolboxGroup
from ...core.spec.fitting import FitOutputs
from ...core.storage.addresses import Address
from ..looks.styles import apply_style
from ..translation import tr
from . import groups
from .folders import is_temporary
from .keeping import keep_files
from .moving import point_at
from .project_runs import ProjectRuns
from .run import OPEN_FIT, Run


class Recorder:
    """There is one, `RECORDER`. It records while the plugin is loaded."""

    def __init__(self) -> None:
        self.runs: ProjectRuns | None = None
        self.by_report: dict[str, Run] = {}  # every job, by the path that QGIS was given
        self._kept: dict[str, str] = {}
        # QGIS keeps no Python reference to a post-processor, and one that is collected does
        # nothing.
        self.waiting: set[_Arrival] = set()

    def start(self) -> ProjectRuns:
        self.runs = ProjectRuns()
        self.runs.project.cleared.connect(self._forget_copies)
        self.runs.project.writeProject.connect(self._forget_copies)
        return self.runs

    def stop(self) -> None:
        if self.runs is not None:
            self.runs.project.cleared.disconnect(self._forget_copies)
            self.runs.project.writeProject.disconnect(self._forget_copies)
            self.runs.close()
            self.runs = None

    def _forget_copies(self, document: Any = None) -> None:
        """They belong to the project in its present place."""
        self._kept.clear()

    def expect(self, run: Run, results: dict[str, str], context: QgsProcessingContext) -> None:
        """`results` has each output as QGIS knows it: a path, or the id of a layer in memory."""
        run.name = _usual_name(run)
        if run.report:
            self.by_report[run.report] = run
        for output, layer in results.items():
            if context.willLoadLayerOnCompletion(layer):
                arrival = _Arrival(run, output)
                self.waiting.add(arrival)
                context.layerToLoadOnCompletionDetails(layer).setPostProcessor(arrival)

    def will_have(self, run: Run) -> bool:
        """Whether a job is one of the project's runs, or is about to be."""
        is_recorded = self.runs is not None and self.runs.with_id(run.id) is not None
        return is_recorded or any(arrival.run is run for arrival in self.waiting)

    def _record(self, run: Run, runs: ProjectRuns) -> None:
        coming = [arrival.run for arrival in self.waiting]  # a model's layers come in any order
        for other in coming:
            makes_its_fit = other is not run and run.fit_used in other.files.values()
            if makes_its_fit and runs.with_id(other.id) is None:
                self._record(other, runs)
        if run.fit_used in self._kept:
            run.inputs[FitOutputs.FIT.name] = [self._kept[run.fit_used]]
        subject = _subject_of(run, runs)
        if subject is not None and Algorithm.NAME.name not in run.settings:
            run.name = f"{subject.name}: {tr(run.spec.title)}"
        run.name = runs.unused_name(run.name)
        try:
            keep_files(run, runs.project, self._kept)
        except OSError as error:
            text = tr("The results of “{name}” could not be kept, and are temporary: {error}")
            runs.troubled.emit(text.format(name=run.name, error=error))
        for earlier in runs.all:
            _give_up_overwritten(earlier, run, runs.project)
        groups.new_group(run, runs.project)
        runs.add(run)
        runs.added.emit(run)

    def receive(self, run: Run, output: str, layer: Any) -> None:
        runs = self.runs
        if runs is None or runs.project.mapLayer(layer.id()) is None:
            return
        if (node := runs.project.layerTreeRoot().findLayer(layer.id())) is not None:
            node.setItemVisibilityChecked(False)  # so that it has no say in the group's place
        if runs.with_id(run.id) is None:
            name = layer.name()
            self._record(run, runs)
            layer.setName(name)  # it may have been an earlier run's, which calls it overwritten
        loaded_from = Path(layer.source().partition("|")[0])
        if output in run.files and loaded_from != Address.of(run.files[output]).path:
            point_at(layer, run.files[output])
        if layer.name() == tr(run.spec.parameters[output].label):  # open_fit's suits any family
            layer.setName(tr(run.maker.parameters[output].label))
        groups.add_to_group(run, runs.project, output, layer)
        if maps := groups.maps_of(run, runs.project):
            groups.show_map(run, runs.project, maps[0])
        groups.show_alone(runs.all[-1], runs.all, runs.project)  # of a model, its last step
        runs.note_change()


def _give_up_overwritten(earlier: Run, later: Run, project: Any) -> None:
    """Or the earlier run would show the later one's results as its own."""
    written = set(map(Path, later.files.values()))
    lost = [output for output, path in earlier.files.items() if Path(path) in written]
    for key, layer in groups.layers_of(earlier, project).items():
        if key.removesuffix(groups.UNCERTAINTY) in lost:
            del earlier.layers[key]
            layer.setName(tr("{name} (overwritten)").format(name=layer.name()))
            if (node := project.layerTreeRoot().findLayer(layer.id())) is not None:
                node.setItemVisibilityChecked(False)
    for output in lost:
        del earlier.files[output]


def _subject_of(run: Run, runs: ProjectRuns) -> Run | None:
    """The fit that it used; or of several, the oldest."""
    read = {Path(path) for paths in run.inputs.values() for path in paths}
    fits = [one for one in runs.fits() if one.fit and Path(one.fit) in read]
    return runs.parent_of(run) or next(iter(fits), None)


def _usual_name(run: Run) -> str:
    """A fit is named for its species. Any other run is named for what it did."""
    if name := run.settings.get(Algorithm.NAME.name):
        return str(name)
    title = tr(run.spec.title)
    subject = run.values.get(FitOutputs.RUN_NAME.name)
    if not subject:
        return title
    is_a_fit = run.spec.group is ToolboxGroup.FIT or run.algorithm == OPEN_FIT
    return str(subject) if is_a_fit else f"{subject}: {title}"


class _Arrival(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, run: Run, output: str) -> None:
        super().__init__()
        self.run = run
        self._output = output

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        # QGIS hands on any layer that the project has of that path, with its earlier contents.
        is_in_a_file = self._output in self.run.files and layer.providerType() != "memory"
        if is_in_a_file and not is_temporary(layer.source()) and not layer.isEditable():
            point_at(layer, layer.source())
        if style := groups.style_of(self.run, self._output):
            apply_style(layer, style)
        RECORDER.receive(self.run, self._output, layer)
        layer.triggerRepaint()
        RECORDER.waiting.discard(self)


RECORDER = Recorder()
