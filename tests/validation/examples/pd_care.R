# PD-CARE's primary result and complete-case increments, from the raw CSVs and without Equipoise.
#
#   Rscript pd_care.R TRIAL_FOLDER REFERENCE_FOLDER

suppressPackageStartupMessages(library(lmerTest))

folders <- commandArgs(trailingOnly = TRUE)
if (length(folders) != 2) stop("Usage: Rscript pd_care.R TRIAL_FOLDER REFERENCE_FOLDER", call. = FALSE)
from_trial <- function(file) read.csv(file.path(folders[1], file))
from_reference <- function(file) read.csv(file.path(folders[2], file))
show <- function(...) {
  values <- c(...)
  cat(sprintf("%s %.10g\n", names(values), values), sep = "")
}

people <- from_trial("participants.csv")
people$toolkit <- as.numeric(people$arm == "toolkit")
visits <- from_trial("assessments.csv")
deaths <- subset(from_trial("disposition.csv"), event == "died")
people$died_at <- deaths$months[match(people$id, deaths$id)]

# One row for each person, and one column for each visit.
months <- c(0, 6, 12)
by_visit <- function(values) {
  sapply(months, function(month) values[match(paste(people$id, month), paste(visits$id, visits$month))])
}

# PDQ-39 (plan, 7.2.1): a dimension needs all its items, and the index is the mean of the eight dimensions.
key <- from_reference("pdq39_items.csv")
dimensions <- sapply(split(key$item, key$dimension), function(items) {
  100 * rowSums(visits[paste0("pdq_", items)]) / (4 * length(items))
})
pdq <- by_visit(rowMeans(dimensions))

# The primary analysis (plan, 6.2). With 12 months as the reference, `toolkit` is the effect at 12 months.
long <- rbind(
  cbind(people, baseline = pdq[, 1], pdq = pdq[, 2], at_6_months = 1),
  cbind(people, baseline = pdq[, 1], pdq = pdq[, 3], at_6_months = 0)
)
long <- na.omit(long[c("id", "site", "toolkit", "at_6_months", "baseline", "age", "deprivation", "pdq")])
fit <- lmer(
  pdq ~ toolkit * at_6_months + baseline + age + deprivation + (1 | site) + (1 | id),
  data = long, REML = TRUE, control = lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10))
)
effect <- coef(summary(fit))["toolkit", ]
margin <- qt(0.975, effect[["df"]]) * effect[["Std. Error"]]
show(
  primary_people = length(unique(long$id)), primary_observations = nrow(long),
  primary_estimate = effect[["Estimate"]], primary_se = effect[["Std. Error"]], primary_df = effect[["df"]],
  primary_lower = effect[["Estimate"]] - margin, primary_upper = effect[["Estimate"]] + margin,
  primary_p = effect[["Pr(>|t|)"]]
)

# EQ-5D-5L by the England value set: full health, less one decrement for each dimension.
value_set <- with(from_reference("eq5d_5l_coefficients.csv"), setNames(England, term))
decrements <- sapply(c("mo", "sc", "ua", "pd", "ad"), function(dimension) {
  value_set[paste0(toupper(dimension), visits[[paste0("eq_", dimension)]])]
})
utility <- by_visit(value_set[["StartValue"]] + rowSums(decrements))

# QALYs: straight lines between the visits, and down to zero at death. One year, so nothing is discounted.
area_under <- function(values, died_at) {
  times <- months
  if (!is.na(died_at) && died_at <= max(months)) {
    values <- c(values[months < died_at], 0)
    times <- c(months[months < died_at], died_at)
  }
  sum(diff(times) / 12 * (head(values, -1) + tail(values, -1)) / 2)
}
people$qalys <- sapply(seq_len(nrow(people)), function(i) area_under(utility[i, ], people$died_at[i]))

# Costs: a missing item makes the total missing, but what is unrecorded at a visit after death is zero.
prices <- with(from_trial("unit_costs.csv"), setNames(cost, item))
names(visits)[names(visits) == "sessions_given"] <- "session"
after_death <- outer(people$died_at, months, function(died_at, month) !is.na(died_at) & died_at <= month)
cost <- Reduce(`+`, lapply(names(prices), function(item) {
  used <- by_visit(visits[[item]])
  prices[[item]] * replace(used, after_death & is.na(used), 0)
}))
people$cost <- cost[, 2] + cost[, 3]

# A complete case has the cost, the QALYs and the covariates of both.
people$baseline_cost <- cost[, 1]
people$baseline_utility <- utility[, 1]
complete <- na.omit(people[c("toolkit", "age", "cost", "baseline_cost", "qalys", "baseline_utility")])
show(
  complete_usual = sum(complete$toolkit == 0), complete_toolkit = sum(complete$toolkit == 1),
  incremental_cost = coef(lm(cost ~ toolkit + baseline_cost + age, complete))[["toolkit"]],
  incremental_qalys = coef(lm(qalys ~ toolkit + baseline_utility + age, complete))[["toolkit"]]
)
