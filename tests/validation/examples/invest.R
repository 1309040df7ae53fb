# INVEST's primary clinical and economic results, from the raw CSVs and without Equipoise.
# Values named imputed_* are random, and those named *_mc_error say by how much. The rest are exact.
#
#   Rscript invest.R TRIAL_FOLDER REFERENCE_FOLDER

suppressPackageStartupMessages(library(mice))

folders <- commandArgs(trailingOnly = TRUE)
if (length(folders) != 2) stop("Usage: Rscript invest.R TRIAL_FOLDER REFERENCE_FOLDER", call. = FALSE)
from_trial <- function(file) read.csv(file.path(folders[1], file))
from_reference <- function(file) read.csv(file.path(folders[2], file))
show <- function(...) {
  values <- c(...)
  cat(sprintf("%s %.10g\n", names(values), values), sep = "")
}

# Modified intention to treat: those who were randomised and received the allocated treatment.
disposition <- from_trial("disposition.csv")
untreated <- disposition$id[disposition$event == "not_received"]
people <- subset(from_trial("participants.csv"), preferring == "no" & !id %in% untreated)
deaths <- subset(disposition, event == "died")
died_at <- deaths$months[match(people$id, deaths$id)]
died_at[is.na(died_at)] <- Inf
cli <- people$arm == "cli"
difference <- function(values, among = TRUE) mean(values[cli & among]) - mean(values[!cli & among])

# One row for each person, and one column for each visit.
by_visit <- function(table, values, at) {
  sapply(at, function(visit) values[match(paste(people$id, visit), paste(table$id, table$visit))])
}

# PDQ-39: a dimension needs all its items, and the index is the mean of the eight dimensions.
visits <- from_trial("visits.csv")
key <- from_reference("pdq39_items.csv")
dimensions <- sapply(split(key$item, key$dimension), function(items) {
  100 * rowSums(visits[paste0("pdq_", items)]) / (4 * length(items))
})
pdq <- by_visit(visits, rowMeans(dimensions), c(pdq_0 = 0, pdq_9 = 9, pdq_12 = 12))

change <- pdq[, "pdq_12"] - pdq[, "pdq_0"]
test <- t.test(change[cli], change[!cli], var.equal = TRUE)
show(
  observed_people = sum(!is.na(change)), observed_estimate = difference(change, !is.na(change)),
  observed_se = test$stderr, observed_lower = test$conf.int[1], observed_upper = test$conf.int[2],
  observed_p = test$p.value
)

# Rule I: somebody alive with only the 9-month score takes it, plus their arm's mean change from 9 to 12 months.
drift <- ave(pdq[, "pdq_12"] - pdq[, "pdq_9"], cli, FUN = function(x) mean(x, na.rm = TRUE))
rule_1 <- is.na(pdq[, "pdq_12"]) & !is.na(pdq[, "pdq_9"]) & died_at > 12
pdq[rule_1, "pdq_12"] <- (pdq[, "pdq_9"] + drift)[rule_1]
show(setNames(pdq[rule_1, "pdq_12"], paste0("rule_1_", people$id[rule_1])))

# EQ-5D-3L by the Dutch tariff. Level 1 has no decrement.
tariff <- with(from_reference("eq5d_3l_coefficients.csv"), setNames(Netherlands_2006, term))
answers <- visits[paste0("eq_", c("mo", "sc", "ua", "pd", "ad"))]
decrements <- mapply(function(level, dimension) {
  c(0, tariff[paste0(dimension, 2:3)])[level]
}, answers, c("MO", "SC", "UA", "PD", "AD"))
worst <- do.call(pmax, answers)
index <- 1 + rowSums(decrements) + tariff[["AtLeastOne2Or3"]] * (worst > 1) + tariff[["AtLeastOne3"]] * (worst > 2)
utility <- by_visit(visits, index, c(u_0 = "0", u_1w = "1w", u_3 = "3", u_6 = "6", u_9 = "9", u_12 = "12"))

# QALYs: each utility is held over the interval that it ends, and the last one alive is held until death.
months <- c(0, 12 * 7 / 365.25, 3, 6, 9, 12)
qalys_of <- function(utility) {
  sapply(seq_along(died_at), function(i) {
    alive <- months < died_at[i]
    values <- utility[i, alive]
    until_death <- if (all(alive)) 0 else (died_at[i] - max(months[alive])) * values[[length(values)]]
    (sum(diff(months[alive]) * values[-1]) + until_death) / 12
  })
}

# Prices are of 2020, and a device costs one year of its life.
prices <- with(from_trial("unit_costs.csv"), {
  setNames(cost * 100 / c("2014" = 92, "2020" = 100)[as.character(year)] / ifelse(is.na(life), 1, life), item)
})
quarters <- c(cost_3 = 3, cost_6 = 6, cost_9 = 9, cost_12 = 12)
share_lived <- sapply(quarters, function(month) pmin(pmax((died_at - month + 3) / 3, 0), 1))

# A long table's costs by quarter, with the journey there and back. A quarter with no row is missing.
km <- c(
  gp = 1.1, occupational = 2.2, physiotherapist = 2.2, speech = 2.2, dietician = 2.2, social_worker = 2.2,
  psychologist = 2.2, company_physician = 2.2, rehabilitation = 7, emergency = 7, neurologist = 7,
  gastroenterologist = 7, peg_nurse = 7, psychiatrist = 7, neuropsychologist = 7
)
costs_in <- function(file) {
  use <- subset(from_trial(file), id %in% people$id)
  distance <- ifelse(use$item %in% names(km), km[use$item], 0)
  to_centre <- use$item %in% c("screen_visit", "nurse", "neurosurgeon")
  distance[to_centre] <- people$treatment_km[match(use$id[to_centre], people$id)]
  use$cost <- use$quantity * (prices[use$item] + 2 * distance * prices[["travel"]])
  totals <- aggregate(cost ~ id + visit, use, sum, na.action = na.pass)
  by_visit(totals, totals$cost, quarters)
}
# Hospital records cover everybody, so there no row means no use.
hospital <- rowSums(costs_in("hospital_use.csv"), na.rm = TRUE)

# Informal care and lost work. A spell of sick leave stops costing after 97 calendar days.
work <- from_trial("work.csv")
work <- work[order(work$id, work$visit), ]
friction <- 97 * 5 / 7
spell <- cumsum(!duplicated(work$id) | work$same_spell != "yes")
so_far <- ave(work$sick_days, spell, FUN = cumsum)
sick_days <- pmin(so_far, friction) - pmin(so_far - work$sick_days, friction)
days_lost <- with(work, ifelse(days_affected == 0, 0, days_affected * (10 - efficiency) / 10))
lost_work <- function(item, asked, hours) {
  prices[[item]] * by_visit(work, ifelse(asked == "no", 0, pmin(hours, 77 * 13)), quarters)
}
weeks_lived <- share_lived * 365.25 / 7 / 4
reported <- costs_in("community_use.csv") +
  prices[["informal_care"]] * weeks_lived * by_visit(work, pmin(work$informal_hours, 77), quarters) +
  lost_work("absenteeism", work$in_work, sick_days * work$hours_a_day) +
  lost_work("presenteeism", work$in_work, days_lost * work$hours_a_day) +
  lost_work("carer_absence", work$carer_works, pmin(work$carer_days_off, friction) * 7)

# Nothing is spent after death. The quarter of a death is missing if its questionnaire is.
cost <- hospital + rowSums(replace(reported, share_lived == 0, 0))
qalys <- qalys_of(utility)
complete <- !is.na(cost) & !is.na(qalys)
show(
  complete_dbs = sum(complete & !cli), complete_cli = sum(complete & cli),
  incremental_cost = difference(cost, complete), incremental_qalys = difference(qalys, complete)
)

# Predictive mean matching within each arm. The plan has five sets; more make this the steadier of the two answers.
sets <- 100
set.seed(1)
predictors <- data.frame(
  age = people$age, female = as.numeric(people$sex == "female"),
  events = as.vector(table(factor(from_trial("adverse_events.csv")$id, people$id)))
)
impute <- function(values, ...) {
  data <- data.frame(values, predictors, ...)
  fits <- lapply(split(data, cli), function(arm) {
    suppressWarnings(mice(arm, m = sets, method = "pmm", maxit = 5, printFlag = FALSE))
  })
  lapply(seq_len(sets), function(set) {
    for (arm in names(fits)) values[cli == arm, ] <- as.matrix(complete(fits[[arm]], set)[colnames(values)])
    values
  })
}
mc_error <- function(estimates) sd(estimates) / sqrt(sets)

# Rules II and III. A death after 9 months carries that score forward, and an earlier death has no score.
analysed <- died_at > 9
changes <- lapply(impute(pdq, experienced = as.numeric(people$experience == "both")), function(filled) {
  ifelse(died_at > 12, filled[, "pdq_12"], filled[, "pdq_9"]) - filled[, "pdq_0"]
})
fits <- sapply(changes, function(change) coef(summary(lm(change ~ cli, subset = analysed)))["cliTRUE", 1:2])
pooled <- pool.scalar(fits[1, ], fits[2, ]^2, n = sum(analysed), k = 2)
margin <- qt(0.975, pooled$df) * sqrt(pooled$t)
show(
  primary_people = sum(analysed), imputed_estimate = pooled$qbar, imputed_se = sqrt(pooled$t),
  imputed_lower = pooled$qbar - margin, imputed_upper = pooled$qbar + margin,
  imputed_p = 2 * pt(-abs(pooled$qbar) / sqrt(pooled$t), pooled$df), estimate_mc_error = mc_error(fits[1, ])
)

# Reported costs are imputed as a whole quarter's, and then cut to the share of it that was lived.
increments <- sapply(impute(cbind(utility, reported / share_lived), pdq_0 = pdq[, "pdq_0"]), function(filled) {
  cost <- hospital + rowSums(filled[, names(quarters)] * share_lived)
  c(cost = difference(cost), qalys = difference(qalys_of(filled[, colnames(utility)])))
})
show(
  imputed_cost = mean(increments["cost", ]), cost_mc_error = mc_error(increments["cost", ]),
  imputed_qalys = mean(increments["qalys", ]), qalys_mc_error = mc_error(increments["qalys", ])
)
