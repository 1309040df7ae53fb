# Simulates the data of the reference problems: Rscript tests/validation/qualification_data.R
# The files are shipped as they stand. After any change to them, run qualification.R again.

save <- function(table, name) {
  write.csv(table, file.path("app/qualification/problems", paste0(name, ".csv")), row.names = FALSE, quote = FALSE, na = "")
}
chance <- function(p) rbinom(length(p), 1, p)
pick <- function(from, n, ...) from[sample.int(length(from), n, replace = TRUE, ...)]

# Two parallel arms, with an outcome of each type.
set.seed(101)
n <- 150
arm <- sample(rep(c("control", "active"), c(72, 78)))
active <- arm == "active"
site <- pick(c("A", "B", "C"), n)
sex <- pick(c("female", "male"), n)
age <- round(rnorm(n, 62, 9))
before <- round(rnorm(n, 50, 10), 1)
took <- chance(0.75 * active)
walk <- sample(rep(0:1, n / 2))
years <- round(runif(n, 0.5, 2), 2)
relapse <- 30 * rweibull(n, 1.3, exp(0.4 * active - 0.02 * (age - 62)))
other <- rexp(n, 1 / 90)
followed <- runif(n, 20, 48)
qaly <- round(rnorm(n, 0.7 + 0.04 * active + 0.004 * (before - 50), 0.1), 3)
cost <- round(rgamma(n, 6, 6 / (2000 * exp(0.25 * active - 4 * (qaly - 0.7)))))
parallel <- data.frame(
  id = 1:n, arm, site, sex, age, walk, took,
  bmi = ifelse(runif(n) < 0.1, NA, round(rnorm(n, 27, 4), 1)),
  before,
  after = round(20 + 0.6 * before + took * (4 + 3 * (sex == "male")) + 2 * walk + rnorm(n, 0, 6 + 2 * active), 3),
  level = round(exp(rnorm(n, 0.02 * before + 0.1 * active, 1.1)), 3),
  cured = chance(plogis(-0.5 + 0.8 * active + 0.6 * (site == "B") - 0.04 * (age - 62))),
  rash = chance(0.08 * active),
  grade = findInterval(0.7 * active - 0.03 * (age - 62) + rlogis(n), c(-1, 0.2, 1.4)) + 1,
  years,
  falls = rnbinom(n, size = 1.5, mu = years * exp(1 - 0.4 * active)),
  months = ceiling(2 * pmin(relapse, other, followed)) / 2, # in half months, so that some are tied
  status = ifelse(followed < pmin(relapse, other), 0, ifelse(relapse < other, 1, 2)),
  qaly, cost,
  care = cost * chance(0.7 + 0.1 * active),
  billed = ifelse(runif(n) < plogis(-1 + ifelse(active, -9, 9) * (qaly - 0.72)), NA, cost)
)
save(parallel, "parallel")

attacks <- rpois(n, parallel$months / 30 * exp(-0.5 * active) * rgamma(n, 2, 2))
events <- data.frame(id = rep(1:n, attacks), attack = 1)
events$month <- round(runif(nrow(events), 0.1, parallel$months[events$id] - 0.1), 2)
save(events[!duplicated(events), ], "attacks")

# Three visits after the baseline. The worse off drop out of one arm and the better off out of the other, so that
# complete cases mislead.
set.seed(102)
n <- 140
arm <- rep(c("control", "active"), n / 2)
active <- arm == "active"
y0 <- rnorm(n, 50, 8)
own <- rnorm(n, 0, 4)
slope <- rnorm(n, 0, 2)
y <- sapply(1:3, function(t) 20 + 0.6 * y0 + t * (2 + 2.5 * active + slope) + own + rnorm(n, 0, 3))
for (t in 2:3) {
  departure <- resid(lm(y[, t - 1] ~ y0 + active, na.action = na.exclude))
  y[is.na(departure) | runif(n) < plogis(-1.5 + ifelse(active, -0.13, 0.13) * departure), t] <- NA
}
repeated <- data.frame(
  id = 1:n, arm, month = rep(c(0, 3, 6, 9), each = n), score = round(c(y0, y), 1),
  rescue = ifelse(runif(n) < 0.15, pick(c(4, 7), n), NA)
)
repeated$patchy <- ifelse(repeated$month %in% c(3, 6) & runif(4 * n) < 0.1, NA, repeated$score)
repeated$well <- chance(plogis(-0.5 + 0.6 * active * (repeated$month > 0) + 0.3 * own))
# An early, large effect and a weaker correlation set the assumptions of reference-based imputation apart.
repeated$walking <- with(repeated, round(score - 2 * month + active * rep(c(0, 12, 14, 16), each = n) + rnorm(4 * n, 0, 5), 1))
save(repeated[!is.na(repeated$score), ], "repeated")

# Sixteen randomised clinics.
set.seed(103)
clinic <- rep(1:16, pick(8:16, 16))
n <- length(clinic)
active <- clinic %% 2
shared <- rnorm(16, 0, 0.8)[clinic]
age <- round(rnorm(n, 62, 9))
save(data.frame(
  id = 1:n, clinic, arm = c("control", "active")[active + 1], age,
  score = round(50 + 3 * active + 4 * shared - 0.2 * (age - 62) + rnorm(n, 0, 6), 1),
  cured = chance(plogis(-0.4 + 0.7 * active + shared)),
  falls = rpois(n, exp(0.8 - 0.3 * active + 0.6 * shared))
), "clusters")

# A crossover of two periods, which two people do not finish.
set.seed(104)
crossover <- expand.grid(id = 1:24, period = 1:2)
crossover$treatment <- ifelse((crossover$id + crossover$period) %% 2 == 1, "test", "reference")
crossover$auc <- with(crossover, round(exp(4 + rnorm(24, 0, 0.4)[id] + 0.1 * period + 0.05 * (treatment == "test") + rnorm(48, 0, 0.15)), 1))
save(crossover[-c(27, 40), ], "crossover")

# A stepped wedge of nine clinics, each following five people through four periods.
set.seed(105)
wedge <- expand.grid(id = 1:45, period = 1:4)
wedge$clinic <- (wedge$id - 1) %/% 5 + 1
wedge$sequence <- LETTERS[(wedge$clinic - 1) %% 3 + 1]
exposed <- wedge$period > match(wedge$sequence, LETTERS)
wedge$score <- with(wedge, round(40 + 2 * period + 3 * exposed + rnorm(9, 0, 4)[clinic] + rnorm(45, 0, 3)[id] + rnorm(180, 0, 3), 1))
save(wedge, "wedge")

# Three arms over two years, with utilities, resource use, deaths, withdrawals and adverse events.
set.seed(106)
n <- 120
dose <- rep(0:2, n / 3)
died <- ifelse(runif(n) < 0.1, round(runif(n, 1, 23)) + 0.5, NA)
withdrew <- ifelse(is.na(died) & runif(n) < 0.08, round(runif(n, 1, 22)) + 0.5, NA)
people <- data.frame(
  id = 1:n, arm = c("usual", "low", "high")[dose + 1], age = round(rnorm(n, 66, 8)), sex = pick(c("female", "male"), n),
  score = round(rnorm(n, 50 + 2.5 * dose, 9), 1)
)
save(people, "three_arms")
visits <- expand.grid(id = 1:n, month = c(0, 6, 18, 24))
health <- rnorm(n, 0, 0.1)[visits$id]
given <- dose[visits$id] * (visits$month > 0)
visits$utility <- round(pmin(1, 0.65 + health + c(0, 0.05, 0.07)[given + 1] + rnorm(4 * n, 0, 0.08)), 2)
visits$gp <- rpois(4 * n, exp(1 - 3 * health))
visits$nights <- rnbinom(4 * n, size = 0.5, mu = exp(0.2 - 3 * health - 0.1 * given))
visits$packs <- given * pick(4:6, 4 * n)
visits$pump <- as.integer(given == 2 & visits$month == 6)
visits$care_hours <- rpois(4 * n, 2)
save(visits[visits$month < pmin(died, withdrew, Inf, na.rm = TRUE)[visits$id], ], "three_arms_visits")
left <- data.frame(id = 1:n, event = ifelse(is.na(died), "withdrew", "died"), month = pmin(died, withdrew, na.rm = TRUE))
save(left[!is.na(left$month), ], "disposition")
save(data.frame(reason = pick(c("Ineligible", "Declined"), 31)), "screening")
harmed <- rep(1:n, rpois(n, 0.4 + 0.3 * dose))
save(data.frame(
  id = harmed, term = pick(c("Nausea", "Headache", "Fall"), length(harmed)), serious = chance(rep(0.25, length(harmed)))
), "adverse_events")
save(data.frame(
  item = c("gp", "nights", "packs", "pump", "care_hours"),
  category = c("Primary care", "Hospital", "Treatment", "Treatment", "Informal care"),
  cost = c(38, 410, 95, 2400, 14), year = c(2022, 2020, 2022, 2022, 2022), life = c(NA, NA, NA, 5, NA)
), "unit_costs")

# Answers to every instrument. Each answer that an item allows is given by somebody.
set.seed(107)
n <- 14
items <- function(prefix, names, answers) {
  columns <- lapply(names, function(name) sample(c(answers, pick(answers, n - length(answers)))))
  setNames(data.frame(columns), paste0(prefix, names))
}
dimensions <- c("mo", "sc", "ua", "pd", "ad")
answers <- cbind(
  data.frame(id = 1:n, arm = rep(c("control", "active"), n / 2), education = pick(9:14, n)),
  items("pdq", 1:39, 0:4), items("moca", 1:8, 1:2), items("ghq", 1:12, 0:3), items("zarit", 1:22, 0:4),
  items("carer", 1:26, 0:4), items("u1_", 1:13, 0:4), items("u2_", 1:13, 0:4), items("u3_", 1:33, 0:4),
  items("u4_", 1:6, 0:4), items("nms", paste0(rep(1:52, each = 2), c("f", "s")), 0:4), items("nmf", 1:8, 0:4),
  items("nmf", "off", 1:4), items("vfq", c(1, 3, 4, "15c", 17:25), 1:5), items("vfq", c(2, 5:14, 16, "16a"), 1:6),
  items("hui_", c("vision", "hearing", "ambulation", "dexterity", "cognition"), 1:6),
  items("hui_", c("speech", "emotion", "pain"), 1:5), items("three_", dimensions, 1:3), items("five_", dimensions, 1:5),
  items("own", 1:5, 1:5), items("state", 1:2, 1:3)
)
answers$vfq15b <- c(1:3, rep(NA, n - 3))
answers[1:3, c("vfq15c", "vfq16", "vfq16a")] <- NA
answers[1, c("pdq3", "moca2", "ghq5", "zarit7", "carer9", "u1_2", "u2_1", "u2_2", paste0("u3_", 1:7), "own1")] <- NA
answers[2, c("u1_1", "u1_3", paste0("u3_", 10:17), "own1", "own2")] <- NA
answers[3, c("education", paste0("moca", 1:8))] <- c(9, 3, 3, 3, 3, 3, 3, 2, 2) # the maximum, so no point is added
answers[4, c(paste0("three_", dimensions), paste0("five_", dimensions))] <- 1 # full health
save(answers, "answers")

# Made-up tariffs for two dimensions of three levels, and a choice experiment on them.
save(data.frame(dimension = rep(1:2, each = 3), level = 1:3, weight = c(0, -0.12, -0.41, 0, -0.07, -0.33)), "tariff_weights")
save(data.frame(state = c(outer(1:3, c(10, 20, 30), "+")), value = c(1, 0.9, 0.62, 0.85, 0.71, 0.5, 0.55, 0.38, 0.04)), "tariff_states")
choices <- expand.grid(alternative = 1:2, task = 1:5, id = 1:24)
choices$first <- pick(1:3, 240)
choices$second <- pick(1:3, 240)
appeal <- with(choices, -0.9 * first - 0.6 * second - log(rexp(240)))
choices$chosen <- as.integer(appeal == ave(appeal, choices$id, choices$task, FUN = max))
save(choices[-1], "choices")

# A made-up life table.
save(data.frame(age = 60:85, qx = round(0.008 * exp(0.09 * (0:25)), 5)), "life_table")
