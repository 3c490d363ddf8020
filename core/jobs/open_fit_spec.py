from __future__ import annotations

from ..spec import catalogue
from ..spec.algorithm import Algorithm, ToolboxGroup
from ..spec.common import Common, Totalling
from ..spec.fitting import FitOutputs
from ..spec.outputs import Output, TextValue, ValueOutput


def _for_all(declarations: list[Output]) -> Output:
    """One output for all that have its name: as most families declare it, and usual if any does."""
    commonest = max(declarations, key=declarations.count)
    usual = any(one.usual for one in declarations)
    if len(declarations) == len(catalogue.families()):
        return commonest.but(usual=usual)
    skipped = "Other kinds of fit give their own form of it, or skip it."
    return commonest.but(usual=usual, help=f"{commonest.help} {skipped}".strip())


def _outputs() -> list[Output]:
    by_name: dict[str, list[Output]] = {}
    for spec in catalogue.families().values():
        for name, parameter in spec.parameters.items():
            if isinstance(parameter, Output) and name != FitOutputs.FIT.name:
                by_name.setdefault(name, []).append(parameter)
    outputs = [_for_all(declarations) for declarations in by_name.values()]
    return sorted(outputs, key=lambda output: -len(by_name[output.name]))


def _values() -> list[ValueOutput]:
    return [value for spec in catalogue.families().values() for value in spec.values.values()]


class Spec(Algorithm):
    """Makes the maps, tables and report of a saved fit again, without fitting it again.

    Any output of the algorithm that made the fit can be had, whether or not it was asked for then.
    None of the original layers is needed. The outputs of other kinds of fit are skipped.

    Example: a colleague's fit, or that of one species in a batch, as maps with their report.
    """

    id = "open_fit"
    title = "Open a fit"
    group = ToolboxGroup.USE
    tags = ("load", "reopen", "restore", "saved model", "export", "report", "NetCDF", "nc")
    manual = ("checking", "outputs")

    FIT = Common.FIT.but(help="The .nc file that a fitting algorithm or a batch saved.")
    REGIONS = Totalling.REGIONS.but(
        label="Regions to estimate abundance, an index or richness within",
        help="For a fit of density, trends or a community. If not set, they are the fit's own.",
    )
    PIXEL_SIZE = Common.PIXEL_SIZE.but(
        label="Pixel size of rasters (m), if not that of the fit",
        help="If not set, the rasters have the same pixels as when the fit was made.",
    )
    outputs = _outputs()
    family_values = _values()
    ALGORITHM = TextValue(
        "Algorithm that made the fit",
        help="Its id, such as occupancy, which tells a script what outputs to expect.",
    )
