# Reading the surveys, and writing answers under OccuMap's names for them.

survey <- function(name) read.csv(file.path("surveys", paste0(name, ".csv")))

save_answers <- function(rows, name) {
  numbers <- sapply(rows, is.numeric)
  rows[numbers] <- signif(rows[numbers], 8)
  path <- file.path("answers", paste0(name, ".csv"))
  write.csv(rows, path, row.names = FALSE, quote = FALSE, na = "")
}

named <- function(component, terms) paste0(component, "/", c("Intercept", terms))

# A row for each site, and a column for each of its visits.
by_site <- function(values, site, ids, width = max(table(site))) {
  rows <- split(values, factor(site, ids))
  unname(t(sapply(rows, function(row) row[seq_len(width)])))
}

# OccuMap's priors are on standardised covariates, and its estimates are in their own units.
# Both functions take the `basis` over which a covariate is standardised.
standardise <- function(values, basis = values) (values - mean(basis)) / sd(basis)

in_own_units <- function(draws, basis, component) {
  slopes <- sweep(draws[, -1, drop = FALSE], 2, sapply(basis, sd), "/")
  draws <- cbind(draws[, 1] - slopes %*% colMeans(basis), slopes)
  colnames(draws) <- named(component, names(basis))
  draws
}

# `draws` has a column for each term, and holds the chains one after another.
summarise_draws <- function(case, draws, chains) {
  by_chain <- function(measure) apply(draws, 2, function(x) measure(matrix(x, ncol = chains)))
  data.frame(
    case,
    term = colnames(draws),
    estimate = colMeans(draws),
    sd = apply(draws, 2, sd),
    ess = round(by_chain(posterior::ess_mean)),
    rhat = round(by_chain(posterior::rhat), 3)
  )
}
