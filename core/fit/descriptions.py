"""Short descriptions of fitted models, by which any two that differ can be told apart."""

from dataclasses import dataclass, field
from typing import Any

from ..fingerprints import digest
from ..parts.settings import Settings
from ..spec.choices import Spatial
from ..survey.design import Design
from ..survey.single_season import SiteSurvey
from .file import FitFile

_SPATIAL_NAMES = {
    Spatial.NONE: "no spatial effect",
    Spatial.RSR: "RSR",
    Spatial.ICAR: "ICAR",
    Spatial.MATERN: "Matérn",
    Spatial.CLUSTER: "cluster effect",
    Spatial.BROAD_AND_LOCAL: "broad and local patterns",
}


@dataclass(frozen=True)
class Description:
    """What a fitted model is, for its reports and for a comparison."""

    designs: dict[str, Design]  # by component
    words: list[str]  # the main choices, which follow the formulas in the name
    extent: str  # such as "120 sites"
    details: dict[str, str] = field(default_factory=dict)  # that the FIT's settings lack

    @property
    def name(self) -> str:
        """Such as `occupancy(rain) detection(hours), probit, RSR`."""
        terms = {component: design.labels for component, design in self.designs.items()}
        formulas = [f"{name}({' + '.join(names) or '.'})" for name, names in terms.items()]
        return ", ".join([" ".join(formulas), *self.words])


def occupancy_description(survey: SiteSurvey, settings: Settings, words: list[str]) -> Description:
    """Of a model of occupancy and detection. `words` come before the link and the method."""
    method = _SPATIAL_NAMES[settings.spatial] if settings.bayesian else "maximum likelihood"
    return Description(
        designs={"occupancy": survey.occupancy.design, "detection": survey.detection.design},
        words=[*words, settings.link.name.lower(), method],
        extent=f"{len(survey.ids):,} sites",
    )


def short_code(name: str, values: object) -> str:
    """Stands for arrays, in a description."""
    return f"{name} #{digest(values)[:4]}"


def details_of(description: Description, file: FitFile) -> dict[str, str]:
    """All besides its name that makes the model what it is."""
    details = _flattened({k: v for k, v in file.settings.items() if k != "sampling"})
    details["extent"] = description.extent
    for name, saved in (("neighbours", "neighbours"), ("clusters", "cluster")):
        if file.has("sites", saved):
            details[name] = short_code(name, file.get("sites", saved))
    scales = [
        [f"{value:.8g}" for span in source.design.ranges.values() for value in span]
        for design in description.designs.values()
        for source in design.sources
    ]
    sizes = [one.size for design in description.designs.values() for one in design.effects]
    details["effects"] = f"effects of {', '.join(map(str, sizes))} weights"
    return details | description.details | {"covariates": short_code("covariate values", scales)}


def _flattened(settings: dict[str, Any], prefix: str = "") -> dict[str, str]:
    flat: dict[str, str] = {}
    for key, value in settings.items():
        name = prefix + key.replace("_", " ")
        if isinstance(value, dict):
            flat |= _flattened(value, f"{name}: ")
        else:
            flat[name] = f"{name} {'not set' if value is None else value}"
    return flat


def told_apart(names: list[str], details: list[dict[str, str]]) -> list[str]:
    """Each name, with the details in which it differs from another fit of that name."""
    described = []
    for name, own in zip(names, details, strict=True):
        namesakes = [other for alike, other in zip(names, details, strict=True) if alike == name]
        differing = [own[k] for k in own if any(other.get(k) != own[k] for other in namesakes)]
        described.append(", ".join([name, *differing]))
    return described
