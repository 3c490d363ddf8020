library(stocc)
source("scripts/common.R")
set.seed(1)

visits <- survey("atlas_visits")
sites <- survey("atlas_sites")
surveyed <- subset(sites, id %in% visits$site)
# stocc takes the sites' rows to be in the order of their ids, so it is given row numbers.
data <- make.so.data(
  transform(visits, site = match(site, sites$id), hours = standardise(hours)),
  transform(
    sites,
    id = seq_along(id),
    rain = standardise(rain, surveyed$rain), cover = standardise(cover, surveyed$cover)
  ),
  list(visit = list(site = "site", obs = "seen"), site = list(site = "id", coords = c("x", "y")))
)

rsr <- spatial.occupancy(
  ~hours, ~ rain + cover, list(model = "rsr", threshold = 1500, moran.cut = 20), data,
  prior = list(a.tau = 0.5, b.tau = 0.0005, Q.b = 1 / 5, Q.g = 1 / 5),
  control = list(burnin = 200, iter = 4200, thin = 5)
)
draws <- cbind(
  in_own_units(rsr$gamma, surveyed[c("rain", "cover")], "occupancy"),
  in_own_units(rsr$beta, visits["hours"], "detection"),
  "spatial/sigma" = 1 / sqrt(c(rsr$tau)),
  "derived/sites_occupied" = rowSums(rsr$real.occ)
)
save_answers(summarise_draws("rsr", draws, 1), "stocc")

map <- with(
  rsr$occupancy.df,
  data.frame(id = sites$id, occupancy = psi.est, occupancy_sd = psi.se, occurrence = real.occ.est)
)
map[-1] <- round(map[-1], 5)
save_answers(map, "stocc_map")
