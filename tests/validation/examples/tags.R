# TAGS's primary result, complete-case increments and curves for blindness, from the raw CSVs and without Equipoise.
#
#   Rscript tags.R TRIAL_FOLDER REFERENCE_FOLDER

suppressPackageStartupMessages(library(lmerTest))
library(survival)

folders <- commandArgs(trailingOnly = TRUE)
if (length(folders) != 2) stop("Usage: Rscript tags.R TRIAL_FOLDER REFERENCE_FOLDER", call. = FALSE)
from_trial <- function(file) read.csv(file.path(folders[1], file), na.strings = "")
from_reference <- function(file, ...) read.csv(file.path(folders[2], file), ...)
show <- function(...) {
  values <- c(...)
  cat(sprintf("%s %.10g\n", names(values), values), sep = "")
}

people <- from_trial("participants.csv")
people$surgery <- as.numeric(people$arm == "surgery")
answers <- from_trial("questionnaires.csv")
clinic <- from_trial("clinic.csv")
deaths <- subset(from_trial("disposition.csv"), event == "died")
people$died_at <- deaths$months[match(people$id, deaths$id)]
people$died_at[is.na(people$died_at)] <- Inf

# One row for each person, and one column for each of the months.
by_visit <- function(table, values, months) {
  sapply(months, function(month) values[match(paste(people$id, month), paste(table$id, table$month))])
}

# A missing baseline covariate takes its centre's mean (SAP 5.4).
or_centre_mean <- function(values) {
  ifelse(is.na(values), ave(values, people$centre, FUN = function(x) mean(x, na.rm = TRUE)), values)
}

# NEI VFQ-25: a subscale is the mean of its answered items, and the composite the mean of the subscales but general health.
key <- subset(from_reference("vfq25_scoring.csv", na.strings = c("", "missing")), in_composite == 1)
items <- sapply(seq_len(nrow(key)), function(i) {
  unlist(key[i, paste0("response_", 1:6)], use.names = FALSE)[answers[[paste0("vfq_", key$item[i])]]]
})
# Having given up driving for eyesight scores 0, and for other reasons nothing.
items[answers$vfq_15b %in% 1, key$item == "15c"] <- 0
items[answers$vfq_15b %in% 2:3, key$item == "15c"] <- NA
subscales <- sapply(unique(key$subscale), function(name) rowMeans(items[, key$subscale == name, drop = FALSE], na.rm = TRUE))
vfq <- by_visit(answers, rowMeans(subscales, na.rm = TRUE), c(0, 24))

# The primary analysis (SAP 5.1).
people$baseline_vfq <- or_centre_mean(vfq[, 1])
people$vfq <- vfq[, 2]
fit <- lmer(
  vfq ~ surgery + baseline_vfq + factor(eyes_affected) + (1 | surgeon),
  data = people, REML = TRUE, control = lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10))
)
effect <- coef(summary(fit))["surgery", ]
margin <- qt(0.975, effect[["df"]]) * effect[["Std. Error"]]
show(
  primary_people = nobs(fit),
  primary_estimate = effect[["Estimate"]], primary_se = effect[["Std. Error"]], primary_df = effect[["df"]],
  primary_lower = effect[["Estimate"]] - margin, primary_upper = effect[["Estimate"]] + margin,
  primary_p = effect[["Pr(>|t|)"]]
)

# EQ-5D-5L by the England value set: full health, less one decrement for each dimension.
value_set <- with(from_reference("eq5d_5l_coefficients.csv"), setNames(England, term))
decrements <- sapply(c("mo", "sc", "ua", "pd", "ad"), function(dimension) {
  value_set[paste0(toupper(dimension), answers[[paste0("eq_", dimension)]])]
})
utility_months <- c(0, 1, 3, 6, 12, 18, 24)
utility <- by_visit(answers, value_set[["StartValue"]] + rowSums(decrements), utility_months)

# The second year is discounted at 3.5% (HEAP 2). Month 12 is a visit, so no interval spans the two years.
discount <- function(starts) 1.035^-(starts %/% 12)

# QALYs (HEAP 2.1.3): straight lines between the visits, and down to zero at death.
area_under <- function(values, died_at) {
  times <- utility_months
  if (died_at <= max(times)) {
    values <- c(values[times < died_at], 0)
    times <- c(times[times < died_at], died_at)
  }
  sum(discount(head(times, -1)) * diff(times) / 12 * (head(values, -1) + tail(values, -1)) / 2)
}
people$qalys <- sapply(seq_len(nrow(people)), function(i) area_under(utility[i, ], people$died_at[i]))

# Costs to the NHS (HEAP 2.1.1), in 2019 prices. A record covers the time since the one before.
price_index <- c("2017" = 96, "2018" = 98, "2019" = 100)
prices <- with(from_trial("unit_costs.csv"), setNames(cost * price_index[["2019"]] / price_index[as.character(year)], item))
starts <- c(0, 4, 12)
ends <- c(4, 12, 24)
used <- list()

# Hospital records are complete, so no row means no use.
hospital <- from_trial("hospital_use.csv")
for (rows in split(hospital, hospital$item)) {
  totals <- aggregate(quantity ~ id + month, rows, sum)
  quantity <- by_visit(totals, totals$quantity, ends)
  used[[rows$item[1]]] <- replace(quantity, is.na(quantity), 0)
}

# The drops at a visit are taken for every week lived since the visit before.
months_lived <- pmax(sweep(outer(people$died_at, ends, pmin), 2, starts), 0)
used$drops <- by_visit(clinic, clinic$drops, ends) * months_lived / 12 * 365.25 / 7

# Those who saw nobody skip the questions on primary care.
services <- from_trial("service_use.csv")
for (item in c("gp_visits", "gp_calls", "gp_home", "practice_nurse", "district_nurse", "optician", "other_specialist")) {
  skipped <- services$saw_anyone %in% "no" & is.na(services[[item]])
  used[[item]] <- by_visit(services, replace(services[[item]], skipped, 0), ends)
}

# A missing item makes the total missing, but what is unrecorded at a visit after death is zero.
after_death <- outer(people$died_at, ends, `<=`)
cost <- Reduce(`+`, lapply(names(used), function(item) {
  prices[[item]] * replace(used[[item]], after_death & is.na(used[[item]]), 0)
}))
people$cost <- drop(cost %*% discount(starts))

# The increments (HEAP 2.1.4). A complete case has the cost and the QALYs.
people$baseline_utility <- or_centre_mean(utility[, 1])
complete <- na.omit(people[c("surgery", "centre", "eyes_affected", "baseline_utility", "cost", "qalys")])
terms <- ~ surgery + factor(centre) + factor(eyes_affected) + baseline_utility

# A log link, with a variance in proportion to the mean.
cost_fit <- glm(update(terms, cost ~ .), quasipoisson, complete, control = glm.control(epsilon = 1e-14, maxit = 200))
recycled <- function(arm) mean(predict(cost_fit, transform(complete, surgery = arm), type = "response"))
show(
  complete_medication = sum(complete$surgery == 0), complete_surgery = sum(complete$surgery == 1),
  complete_zero_costs = sum(complete$cost == 0),
  mean_cost_medication = mean(complete$cost[complete$surgery == 0]), mean_cost_surgery = mean(complete$cost[complete$surgery == 1]),
  incremental_cost = recycled(1) - recycled(0),
  incremental_qalys = coef(lm(update(terms, qalys ~ .), complete))[["surgery"]]
)

# Blindness in the index eye (HEAP 2.2.1) falls between the last visit with sight and the first without.
clinic_months <- c(0, 4, 12, 24)
blind <- by_visit(clinic, clinic$index_blind == "yes", clinic_months)
people$first_blind <- apply(blind, 1, function(seen) min(clinic_months[which(seen)], Inf))
people$last_sighted <- sapply(seq_len(nrow(people)), function(i) {
  max(clinic_months[which(!blind[i, ] & clinic_months < people$first_blind[i])], 0)
})
followed <- subset(people, first_blind > 0 & (last_sighted > 0 | is.finite(first_blind)))
years <- with(followed, Surv(
  ifelse(last_sighted > 0, last_sighted / 12, NA), ifelse(is.finite(first_blind), first_blind / 12, NA),
  type = "interval2"
))
curves <- sapply(c("exponential", "weibull", "lognormal", "loglogistic"), simplify = FALSE, function(dist) {
  survreg(years ~ surgery, followed, dist = dist)
})
rates <- exp(-cumsum(unname(coef(curves$exponential))))
show(
  blindness_people = nrow(followed), blindness_events = sum(is.finite(followed$first_blind)),
  setNames(sapply(curves, AIC), paste0("blindness_aic_", names(curves))),
  blindness_first_cycle_medication = 1 - exp(-rates[1] / 2), blindness_first_cycle_surgery = 1 - exp(-rates[2] / 2)
)
