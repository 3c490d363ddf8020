"""The kinds of output: files, whose paths are parameters, and values."""

from __future__ import annotations

from enum import Enum, auto
from pathlib import Path
from typing import Any, Optional, Union

from .parameters import Declared, Geometry, Parameter
from .styles import Style


class Output(Parameter[Optional[Path]]):
    """A job gets its path, or None if it is skipped. The dialog makes the `usual` ones unasked."""

    def __init__(
        self, label: str, style: Style | None = None, *, usual: bool = True, help: str = ""
    ) -> None:
        super().__init__(label, help=help)
        self.style = style
        self.usual = usual

    def read(self, converted: Any) -> Path | None:
        return None if converted is None else Path(str(converted).partition("|layername=")[0])


class LayerOutput(Output):
    kind = "layer output"

    def __init__(
        self,
        label: str,
        geometry: Geometry = Geometry.ANY,
        style: Style | None = None,
        **shown: Any,
    ) -> None:
        super().__init__(label, style, **shown)
        self.geometry = geometry


class BandForEach(Enum):
    SEASON = auto()
    STEP = auto()  # from one season to the next
    SPECIES = auto()
    GROUP = auto()  # of species, which has four: a mean, its sd and its limits


class RasterOutput(Output):
    """It has at least so many `bands`, by which one that is too large is refused before a fit."""

    kind = "raster output"

    def __init__(
        self, label: str, style: Style | None = None, *, bands: int | BandForEach = 1, **shown: Any
    ) -> None:
        super().__init__(label, style, **shown)
        self.bands = bands

    @property
    def tags(self) -> dict[str, str]:
        """For its file, where the names of the bands cannot say what they are of."""
        if self.bands is BandForEach.SPECIES:
            return {"bands": "species"}
        return {"bands": "groups"} if self.bands is BandForEach.GROUP else {}

    def band_count(self, maps: int) -> int:
        """Of a fit that has so many maps: one for each season, or for each species."""
        if isinstance(self.bands, int):
            return self.bands
        if self.bands is BandForEach.GROUP:
            return 4
        return maps - 1 if self.bands is BandForEach.STEP else maps


class FileOutput(Output):
    kind = "file output"

    def __init__(self, label: str, types: str, **shown: Any) -> None:
        super().__init__(label, **shown)
        self.types = types


class FolderOutput(Output):
    kind = "folder output"
    needed = True

    def __init__(
        self, label: str, files: list[str], styles: dict[str, Style], **shown: Any
    ) -> None:
        """`files` are patterns for the paths that a job writes within it. So are the keys of
        `styles`."""
        super().__init__(label, **shown)
        self.files = files
        self.styles = styles


class ValueOutput(Declared):
    kind = "value output"


class NumberValue(ValueOutput):
    pass


class FlagValue(ValueOutput):
    pass


class TextValue(ValueOutput):
    pass


Returned = dict[ValueOutput, Union[float, str, None]]  # what a job gives besides its files
