"""What is wrong with a saved fit is wrong with whatever is made from it."""

from dataclasses import replace

from ..fit.opening import SavedFit
from ..report.page import Doubt, Page
from ..results.fitted import converged


def about_fit(saved: SavedFit, page: Page) -> Page:
    """The page, as unreliable if the fit had not converged, of which opening it has warned."""
    return replace(page, unreliable=page.unreliable or not converged(saved.fit.inference))


def with_doubts_of(saved: SavedFit, page: Page) -> Page:
    """As `about_fit`, and saying so if the fit failed its own checks."""
    if saved.file.about.get("passed") is False:
        doubt = Doubt(f"The fit “{saved.file.name}”, on which this rests, failed its own checks.")
        page = replace(page, answer=[*page.answer, doubt])
    return about_fit(saved, page)
