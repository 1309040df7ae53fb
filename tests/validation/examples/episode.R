# EPISODE's primary result, within-trial increments and lifetime base case, from the raw CSVs and without Equipoise.
#
#   Rscript episode.R TRIAL_FOLDER REFERENCE_FOLDER

suppressPackageStartupMessages(library(lme4))

folders <- commandArgs(trailingOnly = TRUE)
if (length(folders) != 2) stop("Usage: Rscript episode.R TRIAL_FOLDER REFERENCE_FOLDER", call. = FALSE)
from_trial <- function(file) read.csv(file.path(folders[1], file))
from_reference <- function(file) read.csv(file.path(folders[2], file))
show <- function(...) {
  values <- c(...)
  cat(sprintf("%s %.10g\n", names(values), values), sep = "")
}

year <- 365.25
month <- year / 12
day_of <- function(date) as.numeric(as.Date(date) - as.Date("2019-06-03"))
people <- from_trial("participants.csv")
if (any(from_trial("disposition.csv")$event == "died")) stop("This script does not allow for deaths.", call. = FALSE)

# Time on treatment (plan, 5) begins with epilepsy training, or six months after placement at Hulphond Nederland.
# The effect grows for 12 months, which is the example's choice, and then stays level.
days_with_dog <- function(id, day) day - day_of(people$dog_started)[match(id, people$id)]
share_of_effect <- function(id, day) {
  lag <- ifelse(people$school[match(id, people$id)] == "hn", 6, 0)
  pmin(pmax((days_with_dog(id, day) / month - lag) / 12, 0), 1)
}

# The primary analysis: epileptic seizures in each period of 28 days, with time on treatment taken at the period's end.
diary <- from_trial("diary.csv")
diary$seizures <- rowSums(diary[c("tonic_clonic", "focal", "atonic", "absence", "myoclonic")])
diary$period <- day_of(diary$date) %/% 28 + 1
diary$days <- 1
counts <- aggregate(cbind(seizures, days) ~ id + period, subset(diary, period %in% 1:39), sum)
counts$effect <- share_of_effect(counts$id, 28 * counts$period)
fit <- glmer(
  seizures ~ effect + factor(period) + offset(log(days)) + (1 | id),
  data = counts, family = poisson, nAGQ = 25, control = glmerControl(optimizer = "bobyqa", optCtrl = list(maxfun = 1e5))
)
effect <- coef(summary(fit))["effect", ]
margin <- qnorm(0.975) * effect[["Std. Error"]]
show(
  primary_people = length(unique(counts$id)), primary_observations = nrow(counts), primary_events = sum(counts$seizures),
  primary_estimate = exp(effect[["Estimate"]]), primary_se = effect[["Std. Error"]],
  primary_lower = exp(effect[["Estimate"]] - margin), primary_upper = exp(effect[["Estimate"]] + margin),
  primary_p = effect[["Pr(>|z|)"]], primary_variance = VarCorr(fit)$id[[1]]
)

# EQ-5D-5L by the Dutch value set: one decrement for each dimension, and a constant for any state but full health.
visits <- from_trial("questionnaires.csv")
value_set <- with(from_reference("eq5d_5l_coefficients.csv"), setNames(Netherlands, term))
decrements <- rowSums(sapply(c("mo", "sc", "ua", "pd", "ad"), function(dimension) {
  level <- visits[[paste0("eq_", dimension)]]
  ifelse(level == 1, 0, value_set[paste0(toupper(dimension), level)])
}))
visits$utility <- value_set[["StartValue"]] + decrements + value_set[["Intercept"]] * (decrements < 0)

# Each questionnaire stands for the 84 days up to its scheduled visit, whatever the date on which it was completed.
# No spell of absence is as long as the friction period.
span <- 84
prices <- with(from_trial("unit_costs.csv"), setNames(cost, item))
used <- with(visits, cbind(
  emergency, ambulance, inpatient, neurologist,
  informal_care = pmin(care_hours, 112) * span / 7,
  travel = 2 * 30 * neurologist,
  absence = ifelse(in_work == "yes", 7 * (sick_days + ifelse(days_affected == 0, 0, days_affected * (10 - efficiency) / 10)), 0),
  unpaid_work = unpaid_hours
))
visits$other_cost <- drop(used %*% prices[colnames(used)])
visits$cost <- visits$other_cost + prices[["dog"]] * visits$dog_months

# One row for each questionnaire after baseline. Exposure is that on its own date.
later <- subset(visits, period > 0)
at <- function(column, period) visits[[column]][match(paste(later$id, period), paste(visits$id, visits$period))]
later$baseline_cost <- at("cost", 0)
later$baseline_other_cost <- at("other_cost", 0)
later$baseline_utility <- at("utility", 0)
later$utility_before <- at("utility", later$period - 3)
later$dog <- as.numeric(days_with_dog(later$id, day_of(later$completed_on)) > 0)
later$effect <- share_of_effect(later$id, day_of(later$completed_on))

# The discounted area, in years, under a straight line over the span that ends on day `end`.
# Discounting is by whole years, so a span that crosses an anniversary is cut there.
area_under <- Vectorize(function(first, last, end, rate) {
  ends <- c(end - span, end) / year
  times <- sort(c(ends, Filter(function(time) time > ends[1] && time < ends[2], 1:3)))
  middles <- head(times, -1) + diff(times) / 2
  sum(diff(times) * (first + (last - first) * (middles - ends[1]) / diff(ends)) / (1 + rate)^floor(middles))
})

# Within the trial, increments are for one person in one span. A complete case has both its cost and its QALYs.
later$discounted_cost <- with(later, cost * area_under(1, 1, 28 * period, 0.04) * year / span)
later$qalys <- with(later, area_under(utility_before, utility, 28 * period, 0.015))
complete <- na.omit(later[c("dog", "period", "discounted_cost", "baseline_cost", "qalys", "baseline_utility")])
show(
  complete_usual = sum(complete$dog == 0), complete_dog = sum(complete$dog == 1),
  incremental_cost = coef(lm(discounted_cost ~ dog + factor(period) + baseline_cost, complete))[["dog"]],
  incremental_qalys = coef(lm(qalys ~ dog + factor(period) + baseline_utility, complete))[["dog"]]
)

# The model's inputs: the effect at the plateau, and the mean that the same rows would have had without a dog.
inputs_from <- function(formula) {
  fit <- lm(formula, later)
  list(usual = mean(fitted(fit) - coef(fit)[["effect"]] * fit$model$effect), change = coef(fit)[["effect"]])
}
cost <- inputs_from(other_cost * year / span ~ effect + factor(period) + baseline_other_cost)
utility <- inputs_from(utility ~ effect + factor(period) + baseline_utility)
show(usual_cost = cost$usual, cost_change = cost$change, usual_utility = utility$usual, utility_gain = utility$change)

# The lifetime model (plan, 5): yearly cycles to age 100, counted at their start, with a dog's training as an annuity over eight years.
# Mortality is 2.5 times the population's in both arms, and a year has the benefit of its middle, after the mean lag.
age <- mean(people$age)
time <- seq_len(round(100 - age)) - 1
life_table <- from_trial("life_table.csv")
hazard <- 2.5 * life_table$rate[match(floor(age + time), life_table$age)]
alive <- exp(-c(0, head(cumsum(hazard), -1)))
benefit <- pmin(time + 0.5 - 6 * mean(people$school == "hn") / 12, 1)
dog_cost <- 1720 + 40000 / round(sum(1.04^-(0:7)), 3)
total <- function(yearly, rate) sum(alive * yearly / (1 + rate)^time)
show(
  lifetime_usual_cost = total(cost$usual, 0.04), lifetime_usual_qalys = total(utility$usual, 0.015),
  lifetime_incremental_cost = total(benefit * cost$change + dog_cost, 0.04),
  lifetime_incremental_qalys = total(benefit * utility$change, 0.015)
)
