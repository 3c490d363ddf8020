library(spOccupancy)
source("scripts/common.R")
set.seed(1)

CHAINS <- 4
visits <- survey("atlas_visits")
sites <- subset(survey("atlas_sites"), id %in% visits$site)
wide <- function(values) by_site(values, visits$site, sites$id)
data <- list(
  y = wide(visits$seen),
  occ.covs = data.frame(lapply(sites[c("rain", "cover")], standardise)),
  det.covs = list(hours = wide(standardise(visits$hours))),
  coords = as.matrix(sites[c("x", "y")]) / 1000
)
normal <- list(mean = 0, var = 5 * 1.7^2)
priors <- list(beta.normal = normal, alpha.normal = normal)

coefficients <- function(fit) {
  cbind(
    in_own_units(fit$beta.samples, sites[c("rain", "cover")], "occupancy"),
    in_own_units(fit$alpha.samples, visits["hours"], "detection")
  )
}

plain <- PGOcc(
  ~ rain + cover, ~hours, data,
  priors = priors, n.samples = 3000, n.burn = 500, n.chains = CHAINS, verbose = FALSE
)

# A range of 10 km and a smoothness of 0.5, which makes the correlation exponential.
field <- list(phi.unif = "fixed", nu.unif = "fixed", sigma.sq.ig = c(0.5, 0.0005))
matern <- spPGOcc(
  ~ rain + cover, ~hours, data,
  inits = list(phi = sqrt(8 * 0.5) / 10, sigma.sq = 1, fix = TRUE),
  priors = c(priors, field), cov.model = "exponential", n.neighbors = 12,
  n.batch = 820, batch.length = 50, n.burn = 1000, n.thin = 10, n.chains = CHAINS, verbose = FALSE
)
sigma <- sqrt(c(matern$theta.samples[, "sigma.sq"]))

save_answers(
  rbind(
    summarise_draws("no_field", coefficients(plain), CHAINS),
    summarise_draws("matern", cbind(coefficients(matern), "spatial/sigma" = sigma), CHAINS)
  ),
  "spoccupancy"
)
