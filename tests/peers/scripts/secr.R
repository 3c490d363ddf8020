library(secr)
source("scripts/common.R")
setNumThreads(1)

DAYS <- 8
detectors <- survey("trapping_detectors")
outages <- survey("trapping_outages")
mask <- read.mask(data = survey("trapping_mask"), spacing = 50, columns = "scrub")

histories <- function(name, type) {
  places <- data.frame(detectors[c("x", "y")], row.names = detectors$id)
  traps <- read.traps(data = places, detector = type)
  covariates(traps) <- detectors["bait"]
  working <- matrix(1, nrow(detectors), DAYS)
  working[cbind(match(outages$detector, detectors$id), outages$start / 24 + 1)] <- 0
  usage(traps) <- working
  rows <- with(survey(name), data.frame(session = 1, animal, day = hour %/% 24 + 1, detector))
  make.capthist(if (type == "count") rows else unique(rows), traps, noccasions = DAYS)
}

# Each term is a function of secr's coefficients. Its standard error is by the delta method.
delta <- function(fit, term) {
  beta <- setNames(coef(fit)$beta, rownames(coef(fit)))
  steps <- diag(1e-6, length(beta))
  slope <- apply(steps, 1, function(step) (term(beta + step) - term(beta - step)) / 2e-6)
  c(estimate = term(beta), sd = sqrt(c(slope %*% vcov(fit) %*% slope)))
}
USUAL <- list(
  "density/per_km2" = function(b) 100 * exp(b[["D"]]),
  "detection/g0" = function(b) plogis(b[["g0"]]),
  "detection/sigma" = function(b) exp(b[["sigma"]])
)

answers <- function(case, captures, terms = USUAL, ...) {
  fit <- secr.fit(captures, mask = mask, trace = FALSE, details = list(fastproximity = FALSE), ...)
  rows <- rbind(t(sapply(terms, delta, fit = fit)), "fit/log_likelihood" = c(logLik(fit), NA))
  data.frame(case, term = rownames(rows), rows)
}

binary <- histories("trapping_photos", "proximity")
counts <- histories("trapping_photos", "count")
caught <- histories("trapping_catches", "multi")
after <- list("detection/g0_after" = function(b) plogis(b[["g0"]] + b[["g0.bTRUE"]]))
scrub <- covariates(mask)$scrub
covariates <- list(
  "density/per_km2" = function(b) 100 * mean(exp(b[["D"]] + b[["D.scrub"]] * scrub)),
  "density/scrub" = function(b) b[["D.scrub"]],
  "detection/g0" = function(b) plogis(b[["g0"]] + b[["g0.bait"]] * mean(detectors$bait)),
  "g0/bait" = function(b) b[["g0.bait"]],
  "detection/sigma" = USUAL[["detection/sigma"]]
)

save_answers(
  rbind(
    answers("binary", binary),
    answers("exponential", binary, detectfn = "EX"),
    answers("covariates", binary, covariates, model = list(D ~ scrub, g0 ~ bait)),
    answers("counts", counts, binomN = 0),
    answers("multi_catch", caught),
    answers("response", caught, c(USUAL, after), model = g0 ~ b)
  ),
  "secr"
)
