# Smooths of occupancy where it is known, as chances at the sites that were not surveyed.

library(mgcv)
source("scripts/common.R")

sites <- survey("curves_sites")
unsurveyed <- sites[is.na(sites$occupied), ]
fit <- gam(
  occupied ~ s(elevation, bs = "cr", k = 12) + s(aspect, bs = "cc", k = 13),
  family = binomial("probit"),
  data = sites[!is.na(sites$occupied), ],
  knots = list(aspect = seq(0, 360, length.out = 13)),
  method = "REML"
)

# The chance's mean and sd, if the predictor is normal.
predictor <- predict(fit, unsurveyed, se.fit = TRUE, unconditional = TRUE)
chances <- pnorm(c(predictor$fit) + outer(c(predictor$se.fit), qnorm(ppoints(2000))))
rows <- data.frame(id = unsurveyed$id, occupancy = rowMeans(chances), sd = apply(chances, 1, sd))
save_answers(rows, "mgcv")
