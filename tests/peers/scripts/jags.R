library(rjags)
source("scripts/common.R")

CHAINS <- 2
sites <- survey("spread_sites")
visits <- survey("spread_visits")
years <- sort(unique(visits$year))

# Each link runs to a site from one of its neighbours. A site's links are consecutive.
apart <- as.matrix(dist(sites[c("x", "y")])) / 1000
pairs <- which(apart > 0 & apart < 1.5, arr.ind = TRUE)
from <- pairs[, 1]
to <- pairs[, 2]
COMPASS <- c("N", "NE", "E", "SE", "S", "SW", "W", "NW")
bearing <- atan2(sites$x[from] - sites$x[to], sites$y[from] - sites$y[to])
direction <- round(bearing / (pi / 4)) %% 8 + 1
links <- data.frame(forest = (sites$forest[from] - sites$forest[to]) / apart[pairs])

MODEL <- "model {
  for (j in 1:2) {
    first[j] ~ dnorm(0, 1 / 5)
    detection[j] ~ dnorm(0, 1 / 5)
  }
  persistence ~ dunif(0, 1)
  far ~ dunif(0, 1)
  %s
  for (i in 1:length(forest)) {
    z[i, 1] ~ dbern(phi(first[1] + first[2] * forest[i]))
    for (t in 2:seasons) {
      around[i, t] <- sum(source[start[i]:end[i], t])
      near[i, t] <- 1 - exp(inprod(source[start[i]:end[i], t], escape[start[i]:end[i]]))
      z[i, t] ~ dbern(ifelse(z[i, t - 1], persistence, ifelse(around[i, t] > 0, near[i, t], far)))
    }
  }
  for (k in 1:length(from)) {
    escape[k] <- log(1 - d[k])
    for (t in 2:seasons) { source[k, t] <- z[from[k], t - 1] }
  }
  for (v in 1:length(seen)) {
    seen[v] ~ dbern(z[site[v], season[v]] * phi(detection[1] + detection[2] * hours[v]))
  }
  for (t in 1:seasons) { total[t] <- sum(z[, t]) }
}"
BY_DIRECTION <- "
  for (j in 1:8) { dispersal[j] ~ dunif(0, 1) }
  for (k in 1:length(from)) { d[k] <- dispersal[direction[k]] }"
BY_GRADIENT <- "
  for (j in 1:2) { dispersal[j] ~ dnorm(0, 1 / 5) }
  for (k in 1:length(from)) { d[k] <- phi(dispersal[1] + dispersal[2] * gradient[k]) }"

surveyed <- subset(sites, id %in% visits$site)
data <- list(
  forest = standardise(sites$forest, surveyed$forest),
  seasons = length(years),
  from = from,
  start = tapply(seq_along(to), to, min),
  end = tapply(seq_along(to), to, max),
  site = match(visits$site, sites$id),
  season = match(visits$year, years),
  hours = standardise(visits$hours),
  seen = visits$seen
)
# A site where the species was seen is known to be occupied.
data$z <- matrix(NA, nrow(sites), length(years))
data$z[cbind(data$site, data$season)[visits$seen == 1, ]] <- 1

answers <- function(case, dispersal, more_data, restate) {
  inits <- lapply(1:CHAINS, function(k) list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = k))
  model <- jags.model(textConnection(sprintf(MODEL, dispersal)), c(data, more_data), inits, CHAINS)
  update(model, 500)
  nodes <- c("first", "detection", "persistence", "far", "dispersal", "total")
  draws <- as.matrix(coda.samples(model, nodes, 8000))
  node <- function(name) draws[, startsWith(colnames(draws), name)]
  draws <- cbind(
    in_own_units(node("first"), surveyed["forest"], "occupancy"),
    in_own_units(node("detection"), visits["hours"], "detection"),
    "persistence/probability" = node("persistence"),
    "long_distance/probability" = node("far"),
    restate(node("dispersal")),
    `colnames<-`(node("total"), paste0("derived/sites_occupied_", years))
  )
  summarise_draws(case, draws, CHAINS)
}

save_answers(
  rbind(
    answers(
      "direction", BY_DIRECTION, list(direction = direction),
      function(draws) `colnames<-`(draws, paste0("dispersal/from_", COMPASS))
    ),
    answers(
      "gradient", BY_GRADIENT, list(gradient = standardise(links$forest)),
      function(draws) in_own_units(draws, links, "dispersal")
    )
  ),
  "jags"
)
