"""Switch the chosen run's map between quantities, their uncertainty, seasons and species."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QGridLayout, QLabel, QRadioButton, QSlider, QWidget

from ...core.spec.outputs import RasterOutput
from ...processing.looks.bands import alike_bands, seasons_of, shown_band, species_of, subject_of
from ...processing.looks.shading import show_band
from ...processing.looks.styles import uncertainty_style
from ...processing.runs import groups
from ...processing.runs.project_runs import ProjectRuns
from ...processing.runs.run import Run
from ...processing.translation import tr
from ..remaking import Remaker, has_file, load_layer

_SD = "_SD"  # ends the id of an output that holds another's uncertainty


def _can_have(run: Run, output: str) -> bool:
    return output in run.maker.parameters and (has_file(run, output) or bool(run.fit))


def _estimates(run: Run, project: Any) -> list[str]:
    """The maps that the run has; and if it has any, the rasters that its fit can give."""
    loaded = groups.maps_of(run, project)
    rasters = [name for name, one in run.maker.parameters.items() if isinstance(one, RasterOutput)]
    others = [name for name in rasters if _can_have(run, name) and (loaded or has_file(run, name))]
    offered = {_estimate_of(key) for key in loaded + others}
    return [name for name in run.maker.parameters if name in offered]


def _estimate_of(key: str) -> str:
    return key.removesuffix(groups.UNCERTAINTY).removesuffix(_SD)


def _uncertainty_of(run: Run, project: Any, output: str) -> str | None:
    """Another output, or a band or field of the same one."""
    if _can_have(run, output + _SD):
        return output + _SD
    layer = groups.layers_of(run, project).get(output)
    style = groups.style_of(run, output)
    if layer is None or style is None or uncertainty_style(layer, style) is None:
        return None
    return output + groups.UNCERTAINTY


def _seasons(layer: Any) -> list[str]:
    return seasons_of(layer) if hasattr(layer, "bandCount") else []


def _species(layer: Any) -> list[str]:
    return species_of(layer) if hasattr(layer, "bandCount") else []


def _show_species(layer: Any, place: int) -> None:
    show_band(layer, alike_bands(layer, shown_band(layer))[place])


def _end_of(season: str) -> str:
    """A step goes with the season at which it ends."""
    return season.rpartition("-")[2]


class MapSwitch(QWidget):
    def __init__(self, runs: ProjectRuns, remaker: Remaker) -> None:
        super().__init__()
        self._runs = runs
        self._remaker = remaker
        self._run: Run | None = None
        self._wanted = ""  # the map last asked for, which may still be on its way
        self.maps = QComboBox()
        self.maps.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.estimate = QRadioButton(tr("Estimate"))
        self.uncertainty = QRadioButton(tr("Uncertainty"))
        self.season = QSlider(Qt.Orientation.Horizontal)
        self.season.setTickPosition(QSlider.TickPosition.TicksBelow)
        self.season.setPageStep(1)
        self._season_name = QLabel()
        self.species = QComboBox()
        self.species.setSizeAdjustPolicy(self.maps.sizeAdjustPolicy())
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.addWidget(self.maps, 0, 0, 1, 2)
        grid.addWidget(self.estimate, 1, 0)
        grid.addWidget(self.uncertainty, 1, 1)
        grid.addWidget(self._season_name, 2, 0)
        grid.addWidget(self.season, 2, 1)
        grid.addWidget(self.species, 3, 0, 1, 2)
        grid.setColumnStretch(1, 1)
        self.maps.activated.connect(self._switch)
        self.estimate.clicked.connect(self._switch)
        self.uncertainty.clicked.connect(self._switch)
        self.season.valueChanged.connect(self._turn_to)
        self.species.activated.connect(lambda place: _show_species(self._shown_layer(), place))

    def _shown_layer(self) -> Any:
        if self._run is None:
            return None
        project = self._runs.project
        return groups.layers_of(self._run, project).get(groups.shown_map(self._run, project) or "")

    def show_for(self, run: Run | None) -> None:
        """The widgets follow the layer tree, which the user may also change by hand."""
        self._run = run
        project = self._runs.project
        estimates = _estimates(run, project) if run else []
        shown = (run and groups.shown_map(run, project)) or ""
        self.setEnabled(bool(estimates))
        self.maps.clear()
        if run is not None:
            for name in estimates:
                self.maps.addItem(tr(run.maker.parameters[name].label), name)
        self.maps.setCurrentIndex(self.maps.findData(_estimate_of(shown)))
        has_uncertainty = run and shown and _uncertainty_of(run, project, _estimate_of(shown))
        self.uncertainty.setEnabled(bool(has_uncertainty))
        (self.estimate if shown == _estimate_of(shown) else self.uncertainty).setChecked(True)
        self._show_season()
        self._list_species()

    def _list_species(self) -> None:
        layer = self._shown_layer()
        names = _species(layer)
        self.species.clear()
        self.species.addItems(names)
        self.species.setVisible(bool(names))
        if names:
            self.species.setCurrentText(subject_of(layer, shown_band(layer)))

    def _show_season(self) -> None:
        layer = self._shown_layer()
        seasons = _seasons(layer)
        self.season.setVisible(bool(seasons))
        self._season_name.setVisible(bool(seasons))
        if seasons:
            band = shown_band(layer)
            self.season.blockSignals(True)
            self.season.setRange(1, len(seasons))
            self.season.setValue(band)
            self.season.blockSignals(False)
            self._season_name.setText(tr("Season {name}").format(name=seasons[band - 1]))

    def _turn_to(self, band: int) -> None:
        show_band(self._shown_layer(), band)
        self._show_season()

    def _switch(self, *_: Any) -> None:
        run = self._run
        output = self.maps.currentData()
        if run is None or output is None:
            return
        wants_uncertainty = self.uncertainty.isChecked()
        key = (wants_uncertainty and _uncertainty_of(run, self._runs.project, output)) or output
        self._wanted = key
        if key in groups.layers_of(run, self._runs.project):
            self._show(run, key)
        else:
            output = key.removesuffix(groups.UNCERTAINTY)
            self._remaker.with_file(run, output, lambda: self._show(run, key))

    def _show(self, run: Run, key: str) -> None:
        """In the season, or of the species, that was on show."""
        if run is not self._run or key != self._wanted:
            return
        project = self._runs.project
        before = self._shown_layer()
        layer = load_layer(run, project, key)
        if layer is not None:
            ends = [_end_of(season) for season in _seasons(layer)]
            if seasons := _seasons(before):
                season = _end_of(seasons[shown_band(before) - 1])
                if season in ends:
                    show_band(layer, ends.index(season) + 1)
            names = _species(layer)
            if _species(before) and (name := subject_of(before, shown_band(before))) in names:
                _show_species(layer, names.index(name))
            groups.show_map(run, project, key)
            groups.show_alone(run, self._runs.all, project)
        self._runs.note_change()
