"""The sentences on which way a range spreads."""

from ...messages import counted
from ...results.estimates import Estimate, find
from ...several_seasons.words import is_clear, way
from ...space.links import bearing_of
from .net_spread import NetSpread
from .transitions import Transitions


def spread_in_words(spread: NetSpread, shift: complex) -> str:
    """`shift` is the clear movement of the range's centre."""
    if spread.overall is None and not len(spread.sites):
        text = "Spread between neighbours has no clear compass direction, so there are no arrows."
        if shift:
            text += (
                " A centre also moves by chance, and when a range fills in, thins out or jumps "
                "more in one part than in another."
            )
        return text
    if spread.overall is None:
        return (
            "Spread between neighbours has no one direction for the whole range. It has a clear "
            f"local one at {counted(len(spread.sites), 'site')}."
        )
    text = (
        f"Between neighbours, it spreads mainly towards the {way(spread.overall)} (bearing "
        f"{round(float(bearing_of(spread.overall))) % 360}°)."
    )
    if (shift / spread.overall).real < 0:
        text += (
            " The centre moves another way, because it also follows where the range fills in, "
            "thins out or jumps."
        )
    return text


def gradients_in_words(steps: Transitions, estimates: list[Estimate]) -> list[str]:
    """A sentence on each habitat gradient whose whole effect is one slope."""
    design = steps.dispersal.design
    lines = []
    for variable in steps.habitat:
        uses = sum(part.variable == variable for column in design.columns for part in column)
        if uses > 1 or variable in design.smoothed:
            continue
        name = variable.label
        slope = find(estimates, "dispersal", name)
        if is_clear(slope):
            level = "higher" if slope.upper < 0 else "lower"
            lines.append(f"Between neighbours, it spreads towards {level} {name}.")
        else:
            lines.append(f"Spread between neighbours does not clearly follow {name}.")
    return lines
