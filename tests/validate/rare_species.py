"""The Maccoa duck, found in 83 of 1,518 pentads, must converge with the defaults for every seed."""

from engine import grebe, run
from studies import print_table, replicates

if __name__ == "__main__":
    rows, failures = [], 0
    for name, spatial in (("Broad and local patterns", 5), ("RSR", 1), ("ICAR", 2)):
        duck = grebe() | {"DETECTED": "maccoa_duck", "SPATIAL": spatial}
        fits = [run("occupancy", **duck, SEED=seed + 1) for seed in replicates(10)]
        failures += sum(not fit.CONVERGED for fit in fits)
        converged = f"{sum(fit.CONVERGED for fit in fits)} of {len(fits)}"
        rhat, ess = max(fit.MAX_RHAT for fit in fits), min(fit.MIN_ESS for fit in fits)
        rows.append([name, converged, f"{rhat:.4f}", f"{ess:.0f}"])
    print_table("Maccoa duck", ["Model", "Seeds converged", "Largest R-hat", "Least ESS"], rows)
    raise SystemExit(failures)
