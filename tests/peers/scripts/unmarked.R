library(unmarked)
source("scripts/common.R")

TIGHT <- list(reltol = 1e-14, maxit = 5000)

answers <- function(case, fit, terms, log_likelihood = -fit@negLogLike, units = 1) {
  stopifnot(fit@opt$convergence == 0)
  data.frame(
    case,
    term = c(terms, "fit/log_likelihood"),
    estimate = c(coef(fit) / units, log_likelihood),
    sd = c(SE(fit) / units, NA)
  )
}

single_season <- function() {
  visits <- survey("atlas_visits")
  sites <- subset(survey("atlas_sites"), id %in% visits$site)
  wide <- function(values) by_site(values, visits$site, sites$id)
  sites$rain <- sites$rain / 100 # so that the numerical Hessian is accurate
  per_visit <- data.frame(hours = c(t(wide(visits$hours))), method = factor(t(wide(visits$method))))
  frame <- unmarkedFrameOccu(wide(visits$seen), sites[c("rain", "cover")], per_visit)
  linear <- occu(~ hours + cover ~ rain + cover, frame, control = TIGHT)
  curved <- occu(~ log(hours) + method ~ cover + I(cover^2), frame, control = TIGHT)
  rbind(
    answers(
      "linear", linear,
      c(named("occupancy", c("rain", "cover")), named("detection", c("hours", "cover"))),
      units = c(1, 100, 1, 1, 1, 1)
    ),
    answers(
      "curved", curved,
      c(
        named("occupancy", c("cover", "cover^2")),
        named("detection", c("log(hours)", "method[walk]", "method[watch]"))
      )
    )
  )
}

range_shifts <- function() {
  visits <- survey("spread_visits")
  sites <- survey("spread_sites")
  years <- split(visits, visits$year)
  wide <- function(field) {
    do.call(cbind, lapply(years, function(year) by_site(year[[field]], year$site, sites$id, 4)))
  }
  frame <- unmarkedMultFrame(
    wide("seen"), sites["forest"], list(hours = wide("hours")),
    numPrimary = length(years)
  )
  # colext fits extinction, whose logit is minus that of persistence.
  restated <- function(case, fit, terms) {
    penalty <- 0.001 * sqrt(sum(coef(fit)^2)) # which colext takes from the log-likelihood
    rows <- answers(case, fit, terms, penalty - fit@negLogLike)
    transform(rows, estimate = ifelse(startsWith(term, "persistence"), -estimate, estimate))
  }
  parts <- c("occupancy", "long_distance", "persistence")
  rbind(
    restated(
      "constant_rates", colext(~1, ~1, ~1, ~1, frame, control = TIGHT),
      paste0(c(parts, "detection"), "/Intercept")
    ),
    restated(
      "rates_by_forest", colext(~forest, ~forest, ~forest, ~hours, frame, control = TIGHT),
      c(sapply(parts, named, "forest"), named("detection", "hours"))
    )
  )
}

transects <- function() {
  sites <- survey("trail_sites")
  lines <- survey("trail_lines")
  stopifnot(lines$site == sites$id)
  count <- c(table(factor(survey("trail_signs")$line, lines$line)))
  frame <- unmarkedFrameOccuCOP(matrix(count), matrix(lines$km), sites["prey"], sites["mud"])
  fit <- occuCOP(frame, ~prey, ~mud, starts = rep(0, 4), control = TIGHT)
  # occuCOP has the counts alone. Given those, the signs lie uniformly, in order, along a line.
  positions <- sum(lfactorial(count) - count * log(lines$km))
  terms <- c(named("occupancy", "prey"), named("detection", "mud"))
  answers("poisson", fit, terms, positions - fit@negLogLike)
}

# Trap response is repeat visits, with the last segment's result as a covariate.
segments <- function() {
  sites <- survey("trail_sites")
  rows <- survey("trail_segments")
  seen <- by_site(rows$seen, rows$site, sites$id)
  last <- cbind(0, seen[, -ncol(seen)])
  frame <- unmarkedFrameOccu(seen, sites[c("prey", "mud")], list(last = last))
  fit <- occu(~ mud + last ~ prey, frame, control = TIGHT)
  terms <- c(named("occupancy", "prey"), named("detection", c("mud", "last")))
  rows <- subset(answers("trap_response", fit, terms), term != "detection/last")
  chances <- predict(fit, "det", data.frame(mud = mean(sites$mud), last = 0:1))
  terms <- c("detection/p_after_miss", "detection/p_after_detection")
  rbind(
    rows,
    data.frame(case = "trap_response", term = terms, estimate = chances$Predicted, sd = chances$SE)
  )
}

save_answers(rbind(single_season(), range_shifts(), transects(), segments()), "unmarked")
