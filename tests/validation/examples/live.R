# LIVE@Home.Path's primary results, cost model and increments, from the raw CSVs and without Equipoise.
#
#   Rscript live.R TRIAL_FOLDER REFERENCE_FOLDER

suppressPackageStartupMessages(library(lmerTest))

folders <- commandArgs(trailingOnly = TRUE)
if (length(folders) != 2) stop("Usage: Rscript live.R TRIAL_FOLDER REFERENCE_FOLDER", call. = FALSE)
from_trial <- function(file) read.csv(file.path(folders[1], file))
from_reference <- function(file) read.csv(file.path(folders[2], file))
show <- function(..., prefix = "") {
  values <- c(...)
  cat(sprintf("%s%s %.10g\n", prefix, names(values), values), sep = "")
}

# The full analysis set: the dyads who were assigned a coordinator.
people <- subset(from_trial("participants.csv"), assigned == "yes")
visits <- from_trial("visits.csv")
deaths <- subset(from_trial("disposition.csv"), event == "died")
died_at <- deaths$months[match(people$id, deaths$id)]
died_at[is.na(died_at)] <- Inf

# One row for each person, and one column for each visit. A period is the six months up to its visit.
months <- c(0, 6, 12, 18, 24)
by_visit <- function(values) {
  sapply(months, function(month) values[match(paste(people$id, month), paste(visits$id, visits$month))])
}
after_death <- outer(died_at, months, `<=`)
months_lived <- outer(died_at, months, function(died_at, month) pmin(pmax(died_at - (month - 6), 0), 6))

rss <- by_visit(rowSums(visits[paste0("rss_", 1:15)]))
rud <- lapply(visits[c("rud_personal", "rud_instrumental", "rud_supervision")], by_visit)
all_care <- Reduce(`+`, rud)
people$baseline_adl <- by_visit(visits$adl)[, 1]
people$baseline_care <- all_care[, 1]

# One row for each person and visit. Exposure is as planned: sequence k has LIVE from its kth period on.
long <- do.call(rbind, lapply(months, function(month) cbind(people, month = month)))
long$live <- as.numeric(long$month >= 6 * long$sequence)

# Costs. RUD gives the hours in 30 days, which stand for the whole period. An employed carer's hour is
# valued at the average income, and another's at 35% of it.
prices <- with(from_trial("unit_costs.csv"), setNames(cost, item))
columns <- c(
  coordinator = "coordinator_hours", home_nursing = "nursing_hours", home_help = "help_hours",
  gp = "gp_visits", respite = "respite_days"
)
carer_price <- prices[["care_working"]] * ifelse(people$work == "employed", 1, 0.35)
items <- c(
  lapply(names(columns), function(item) prices[[item]] * by_visit(visits[[columns[[item]]]])),
  list(carer_price * all_care / 30 * months_lived * 365.25 / 12)
)
# A missing item makes the total missing, but what is unrecorded at a visit after death is zero.
cost <- Reduce(`+`, lapply(items, function(item) replace(item, after_death & is.na(item), 0)))

# The plan's equation (1), with period effects and the carers' covariates, for those alive at each visit.
mixed_model <- function(name, outcome) {
  long$outcome <- c(replace(outcome, after_death, NA))
  fit <- lmer(
    outcome ~ live + factor(month) + municipality + carer_age + carer_sex + carer_married + lives_alone +
      co_carers + work + carer_uses_care + baseline_adl + (1 | id),
    data = long, REML = TRUE, control = lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10))
  )
  effect <- coef(summary(fit))["live", ]
  margin <- qt(0.975, effect[["df"]]) * effect[["Std. Error"]]
  show(
    people = ngrps(fit)[["id"]], observations = nobs(fit),
    estimate = effect[["Estimate"]], se = effect[["Std. Error"]], df = effect[["df"]],
    lower = effect[["Estimate"]] - margin, upper = effect[["Estimate"]] + margin, p = effect[["Pr(>|t|)"]],
    prefix = paste0(name, "_")
  )
}
mixed_model("primary", rss)
for (category in names(rud)) mixed_model(category, rud[[category]])
mixed_model("cost", cost)

# EQ-5D-5L by the Norway value set: full health, less one decrement for each dimension.
value_set <- with(from_reference("eq5d_5l_coefficients.csv"), setNames(Norway, term))
value_set[is.na(value_set)] <- 0  # The table leaves level 1 empty.
decrements <- sapply(c("mo", "sc", "ua", "pd", "ad"), function(dimension) {
  value_set[paste0(toupper(dimension), visits[[paste0("eq_", dimension)]])]
})
utility <- replace(by_visit(value_set[["StartValue"]] + rowSums(decrements)), after_death, 0)

# A period's QALYs: a straight line between its two visits, or down to zero at death. Baseline has none.
qalys <- months_lived / 12 * (cbind(NA, utility[, -length(months)]) + utility) / 2

# The second year is discounted at 3.5%. A complete period has the cost, the QALYs and the covariates of both.
discount <- ifelse(long$month > 12, 1 / 1.035, 1)
# A period that begins after a death is left out.
qalys[cbind(FALSE, after_death[, -length(months)])] <- NA
periods <- na.omit(data.frame(
  long[c("id", "month", "live", "municipality", "work", "baseline_care")],
  cost = discount * c(cost), baseline_cost = cost[, 1], qalys = discount * c(qalys), baseline_utility = utility[, 1]
))
cost_fit <- lm(cost ~ live + factor(month) + baseline_cost + baseline_care + work + municipality, periods)
qaly_fit <- lm(qalys ~ live + factor(month) + baseline_utility + municipality, periods)
show(
  complete_people = length(unique(periods$id)),
  complete_usual = sum(periods$live == 0), complete_live = sum(periods$live == 1),
  incremental_cost = coef(cost_fit)[["live"]], incremental_qalys = coef(qaly_fit)[["live"]]
)
