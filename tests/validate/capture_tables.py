"""Distiller (2016): the 24-hour rows of table 3.4, and scenario Sc.E2 of table B.8."""

from functools import partial

import numpy as np
from occumap.core.families.captures.model import CaptureSettings
from occumap.core.families.captures.spec import DetectorType, Record
from scipy import special

from studies import in_parallel, print_table, replicates
from trapping import as_fitted, capture_model, grid, mask_round, trapped

# Relative bias in per cent. By spacing, of D, g0 and σ: binary occasions, then continuous time.
TABLE_3_4 = {
    1500: [(69.35, -36.94, -21.62), (8.69, -4.10, -2.49)],
    3000: [(0.01, -0.31, -0.68), (-0.95, 0.61, -0.14)],
    4500: [(0.89, 0.74, -0.09), (0.84, 0.84, -0.11)],
}
# By occasions, of the slope, g0 and σ: multi-catch, then single-catch.
TABLE_B_8 = {
    5: [(-42.18, -53.79, 0.23), (2.53, 1.67, 0.64)],
    10: [(-32.75, -54.80, -0.19), (-0.09, 0.86, -0.16)],
}


def population(points, spacing, density, random):
    centres = np.repeat(points, random.poisson(density * spacing**2 / 1e6, len(points)), axis=0)
    return centres + spacing * random.uniform(-0.5, 0.5, centres.shape)


def cameras(spacing, seed):
    random, places, cell = np.random.default_rng([spacing, seed]), grid(5, 4, spacing), 960
    points = mask_round(places, 4 * 2400, cell)
    captures, rows = (
        trapped(
            places,
            population(points, cell, 0.04, random),
            0.05,
            2400,
            2160,
            DetectorType.PROXIMITY,
            random,
        ),
        [],
    )
    for record in (Record.BINARY, Record.TIMES):
        peak = capture_model(captures, points, cell, CaptureSettings(record)).maximise()
        density, g0, sigma = peak.position if peak.converged else np.full(3, np.nan)
        rows.append([np.exp(density) / 0.04, special.expit(g0) / 0.05, np.exp(sigma) / 2400])
    return rows


def traps(occasions, seed):
    """Density is 1 per hectare at the west of the traps, and 3.76 at 2σ east of them (table
    3.6)."""
    random, places, cell, slope = (
        np.random.default_rng([occasions, seed]),
        grid(5, 4, 100),
        40,
        np.log(3.76) / 0.6,
    )
    points = mask_round(places, 400, cell)
    centres = population(points, cell, 100 * np.exp(slope * points[:, 0] / 1000), random)
    captures, rows = (
        trapped(places, centres, 0.2, 100, 24 * occasions, DetectorType.SINGLE_CATCH, random),
        [],
    )
    for kind, record in (
        (DetectorType.MULTI_CATCH, Record.MULTI_CATCH),
        (DetectorType.SINGLE_CATCH, Record.TIMES),
    ):
        model = capture_model(
            as_fitted(captures, kind), points, cell, CaptureSettings(record), trend=True
        )
        peak = model.maximise()
        position = peak.position if peak.converged else np.full(4, np.nan)
        fitted = (model.covariates["density"].design.to_user_units() @ position[:2])[1]
        rows.append([fitted / slope, special.expit(position[2]) / 0.2, np.exp(position[3]) / 100])
    return rows


def compare(study, printed, names, count):
    rows = []
    for key, theirs in printed.items():
        ratios = np.array(in_parallel(partial(study, key), replicates(count)))
        for name, ours, figures in zip(
            names, 100 * (ratios.swapaxes(0, 1) - 1), theirs, strict=True
        ):
            ours = ours[np.isfinite(ours).all(axis=1)]
            cells = zip(
                ours.mean(axis=0), ours.std(axis=0) / np.sqrt(len(ours)), figures, strict=True
            )
            rows.append(
                [
                    key,
                    name,
                    len(ours),
                    *(f"{bias:+.1f} ± {error:.1f} ({hers:+.1f})" for bias, error, hers in cells),
                ]
            )
    return rows


if __name__ == "__main__":
    title = "relative bias in per cent, with the printed figure in brackets"
    rows = compare(cameras, TABLE_3_4, ("binary", "continuous"), 500)
    print_table(f"Table 3.4: {title}", ["Spacing (m)", "Model", "Fits", "Density", "g0", "σ"], rows)
    rows = compare(traps, TABLE_B_8, ("multi-catch", "single-catch"), 200)
    print_table(
        f"Table B.8, Sc.E2: {title}", ["Occasions", "Model", "Fits", "Slope", "g0", "σ"], rows
    )
