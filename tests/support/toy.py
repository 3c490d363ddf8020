"""A copy of the checkout that has one more family: the folder `toy_family`, and no other change."""

import json
import random
import shutil

from checkout import ROOT


def checkout_with_toy(folder):
    copy = folder / "checkout"
    unwanted = shutil.ignore_patterns(".*", "__pycache__", "tests", "demo", "build", "docs")
    shutil.copytree(ROOT, copy, ignore=unwanted)
    shutil.copytree(ROOT / "tests/support/toy_family", copy / "core/families/toy", ignore=unwanted)
    return copy


def counts_file(folder):
    """64 points. `nests` are about Poisson with a mean of 3, and `flocks` are far more uneven."""
    dice = random.Random(0)
    features = []
    for k in range(64):
        nests = sum(dice.random() < 0.03 for _ in range(100))
        features.append(
            {
                "type": "Feature",
                "properties": {"nests": nests, "flocks": nests**3},
                "geometry": {"type": "Point", "coordinates": [28 + k % 8 / 10, -26 + k // 8 / 10]},
            }
        )
    path = folder / "counts.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path
