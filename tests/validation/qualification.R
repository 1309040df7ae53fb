# Works the reference problems of `equipoise qualify` from their CSV files, and writes expected.csv.
# No value here comes from Equipoise. Run it from the repository's root:
#   Rscript tests/validation/qualification.R [PROBLEM ...]
# With names, only those problems' rows are replaced. The whole takes about four minutes, most of it in mice.

suppressPackageStartupMessages(library(survival))
FOLDER <- "app/qualification/problems"
EXPECTED <- file.path(FOLDER, "expected.csv")

# Tolerances, as shares of the value.
EXACT <- 1e-9 # a closed form
FITTED <- 1e-6 # an iteration that both programs run to convergence
SEARCHED <- 1e-4 # a numerical search, integral or derivative
ERRORS <- 4 # Monte Carlo errors, for what rests on random numbers

problems <- list()
problem <- function(name, work) problems[[name]] <<- work

row <- function(method, selection, path, value, tolerance, source) {
  stopifnot(is.finite(value), is.finite(tolerance))
  data.frame(
    method, selection, path,
    value = sprintf("%.12g", value), tolerance = sprintf("%.2g", tolerance), source, row.names = NULL
  )
}

# `values` are named by their paths below `under`.
expect <- function(method, under, values, share, source, selection = "") {
  row(method, selection, paste(under, names(values), sep = "/"), values, share * abs(values), source)
}

# For a value that rests on random numbers. `error` is the Monte Carlo error of the two programs' difference. `wrong`
# is what a wrong method gives, under its name, and must lie well outside the tolerance.
expect_about <- function(method, path, value, error, source, wrong, selection = "") {
  tolerance <- ERRORS * error
  if (abs(wrong - value) < 1.5 * tolerance) stop(sprintf("%s: %s gives %g for %g, within %g", path, names(wrong), wrong, value, tolerance))
  source <- sprintf("%s. The tolerance is %d Monte Carlo errors; %s would give %.5g", source, ERRORS, names(wrong), wrong)
  row(method, selection, path, value, tolerance, source)
}

from <- function(package, call) sprintf("R's %s %s: %s", package, packageDescription(package)$Version, call)
by_hand <- function(how) paste("Worked in R:", how)
under <- function(prefix, values) setNames(values, paste(prefix, names(values), sep = "/"))
named <- function(names, ...) setNames(c(...), names)

read <- function(name) {
  table <- read.csv(file.path(FOLDER, paste0(name, ".csv")))
  if (!is.null(table$arm)) table$arm <- factor(table$arm, intersect(c("control", "active", "usual", "low", "high"), table$arm))
  table
}

# An estimate with its interval and p-value. A ratio is given on the log scale.
wald <- function(estimate, se, df = Inf, back = identity, level = 0.95) {
  limits <- estimate + c(-1, 1) * qt((1 + level) / 2, df) * se
  found <- named(c("estimate", "se", "low", "high", "p"), back(estimate), se, back(limits), 2 * pt(-abs(estimate / se), df))
  c(found, if (is.finite(df)) c(df = unname(df)))
}
term <- function(fit, name = "armactive", df = Inf, back = identity, covariance = vcov(fit)) {
  beta <- if (inherits(fit, "merMod")) lme4::fixef(fit) else coef(fit)
  wald(beta[[name]], sqrt(covariance[name, name]), df, back)
}
least_squares <- function(fit, name = "armactive") term(fit, name, df.residual(fit))
satterthwaite <- function(fit, name = "armactive", ...) {
  own <- coef(summary(fit))[name, ]
  wald(own[["Estimate"]], own[["Std. Error"]], own[["df"]], ...)
}
effect <- function(method, analysis, values, share, source, key = "active", ...) {
  expect(method, sprintf("analyses/%s/effects/%s", analysis, key), values, share, source, ...)
}
BRIEF <- c("estimate", "se")
# A tiny p-value magnifies the last digits of a search, so it is left to the interval.
WITH_DF <- c("estimate", "se", "low", "high", "df")

CONVERGED <- glm.control(1e-14, 200)
mixed <- function(formula, data) {
  lmerTest::lmer(formula, data, control = lme4::lmerControl("bobyqa", optCtrl = list(rhoend = 1e-10)))
}
quadrature <- function(formula, data, family) {
  lme4::glmer(formula, data, family, nAGQ = 25, control = lme4::glmerControl("bobyqa", tolPwrss = 1e-13, optCtrl = list(rhoend = 1e-10)))
}

# Newcombe's hybrid of two Wilson intervals, for the first risk less the second.
newcombe <- function(events, n) {
  risk <- unname(events / n)
  wilson <- sapply(1:2, function(i) suppressWarnings(prop.test(events[i], n[i], correct = FALSE))$conf.int)
  difference <- risk[1] - risk[2]
  c(
    estimate = difference,
    low = difference - sqrt((risk[1] - wilson[1, 1])^2 + (wilson[2, 2] - risk[2])^2),
    high = difference + sqrt((wilson[2, 1] - risk[1])^2 + (risk[2] - wilson[1, 2])^2)
  )
}

# The Monte Carlo error of the gap between a quantile of these replicates and that of `theirs` others.
quantile_error <- function(replicates, at, theirs) {
  p <- mean(replicates <= at)
  step <- min(p, 1 - p) / 2
  sparsity <- diff(quantile(replicates, p + c(-step, step), names = FALSE)) / (2 * step)
  sparsity * sqrt(p * (1 - p) * (1 / theirs + 1 / length(replicates)))
}
mean_error <- function(draws, theirs) sd(draws) * sqrt(1 / theirs + 1 / length(draws))

percentile_limits <- function(method, path, replicates, theirs, source, wrong = NULL) {
  if (is.null(wrong)) wrong <- list(`a 90% interval` = quantile(replicates, c(0.05, 0.95), names = FALSE))
  limits <- quantile(replicates, c(0.025, 0.975), names = FALSE)
  do.call(rbind, lapply(1:2, function(i) {
    error <- quantile_error(replicates, limits[i], theirs)
    expect_about(method, paste0(path, c("/low", "/high")[i]), limits[i], error, source, sapply(wrong, `[`, i))
  }))
}

# ---- One value from each person ----

problem("means", function() {
  d <- read("parallel")
  fit <- lm(after ~ arm + before + site, d)
  by_sex <- lm(after ~ sex / arm + before + site, d)
  interaction <- anova(update(fit, ~ . + sex), by_sex)$`Pr(>F)`[2]
  adjusted <- summary(emmeans::emmeans(fit, "arm", weights = "proportional"))
  t_test <- function(y, ...) {
    test <- t.test(y[d$arm == "active"], y[d$arm == "control"], ...)
    named(c("estimate", "low", "high", "df", "p"), -diff(test$estimate), test$conf.int, test$parameter, test$p.value)
  }
  wilcoxon <- function(d, ...) {
    with(d, wilcox.test(after[arm == "active"], after[arm == "control"], conf.int = TRUE, tol.root = 1e-10, ...))
  }
  exact <- wilcoxon(d[d$site == "A", ], exact = TRUE)
  approximate <- wilcoxon(d, exact = FALSE)
  shift <- with(d, median(outer(after[arm == "active"], after[arm == "control"], "-")))
  change <- d$after - d$before
  margin <- c(p_margin = t_test(change, var.equal = TRUE, mu = -1, alternative = "greater")[["p"]])
  lacking <- is.na(d$bmi)
  d$centred <- ifelse(lacking, ave(d$bmi, d$site, FUN = function(x) mean(x, na.rm = TRUE)), d$bmi)
  d$filled <- ifelse(lacking, mean(d$bmi, na.rm = TRUE), d$bmi)
  logged <- lm(log(level) ~ arm + log(before), d)
  list(
    effect("Linear regression", "ancova", least_squares(fit), EXACT, from("stats", "lm(after ~ arm + before + site)")),
    expect("Least-squares means", "analyses/ancova/least_squares_means/once/active", c(estimate = adjusted$emmean[2], se = adjusted$SE[2]), EXACT, from("emmeans", "emmeans(weights = 'proportional')")),
    expect("Subgroups and their interaction", "analyses/ancova/subgroups/sex", c(p_interaction = interaction, under("levels/male/active", least_squares(by_sex, "sexmale:armactive")[BRIEF])), EXACT, from("stats", "anova of lm(after ~ sex / arm + before + site)")),
    effect("Student's t-test", "pooled", t_test(d$after, var.equal = TRUE), EXACT, from("stats", "t.test(var.equal = TRUE)")),
    effect("Welch's t-test", "welch", t_test(d$after), EXACT, from("stats", "t.test")),
    effect("Change from baseline, with a non-inferiority margin", "change", c(t_test(change, var.equal = TRUE)[1:3], margin), EXACT, from("stats", "t.test(mu = -1, alternative = 'greater')")),
    effect("Ratio of geometric means", "logged", term(logged, df = df.residual(logged), back = exp), EXACT, from("stats", "lm(log(level) ~ arm + log(before))")),
    effect("Rank-sum test and Hodges-Lehmann shift", "ranks", named(c("estimate", "low", "high", "p"), shift, approximate$conf.int, approximate$p.value), FITTED, from("stats", "wilcox.test(conf.int = TRUE); the median of all differences")),
    effect("Exact rank-sum test", "exact_ranks", named(c("estimate", "low", "high", "p"), exact$estimate, exact$conf.int, exact$p.value), EXACT, from("stats", "wilcox.test(exact = TRUE)")),
    effect("Complier average causal effect", "compliers", least_squares(AER::ivreg(after ~ took + before | arm + before, data = d), "took"), EXACT, from("AER", "ivreg(after ~ took + before | arm + before)")),
    effect("Missing covariate: the centre's mean", "centre_mean", least_squares(lm(after ~ arm + centred, d))[BRIEF], EXACT, from("stats", "lm on the filled covariate")),
    effect("Missing covariate: an indicator", "indicator", least_squares(lm(after ~ arm + filled + lacking, d))[BRIEF], EXACT, from("stats", "lm on the filled covariate and its indicator"))
  )
})

problem("bootstrap", function() {
  d <- subset(read("parallel"), site == "A")
  active <- d$arm == "active"
  difference <- function(y, i) mean(y[i][active[i]]) - mean(y[i][!active[i]])
  drawn <- boot::boot(d$level, difference, 200000, strata = d$arm)
  influence <- boot::empinf(data = d$level, statistic = difference, stype = "i", strata = d$arm, type = "jack")
  limits <- boot::boot.ci(drawn, type = "bca", L = influence)$bca[4:5]
  # The bias correction is random too, so the error is taken from 100 whole runs of the plan's size.
  rerun <- function() boot::boot.ci(modifyList(drawn, list(t = matrix(sample(drawn$t, 20000, TRUE)), R = 20000)), type = "bca", L = influence)$bca[4:5]
  errors <- apply(replicate(100, rerun()), 1, sd) * sqrt(1 + 20000 / drawn$R)
  percentile <- quantile(drawn$t, c(0.025, 0.975), names = FALSE)
  lapply(1:2, function(i) {
    path <- paste0("analyses/skewed/effects/active/", c("low", "high")[i])
    expect_about("BCa bootstrap limits", path, limits[i], errors[i], from("boot", "boot.ci(type = 'bca'), 200,000 replicates"), c(`the percentile limit` = percentile[i]))
  })
})

problem("binary", function() {
  d <- read("parallel")
  cured <- table(d$arm, d$cured, d$site)[2:1, 2:1, ]
  totals <- apply(cured, 1:2, sum)
  difference <- newcombe(totals[, 1], rowSums(totals))
  logistic <- glm(cured ~ arm + age, binomial, d, control = CONVERGED)
  poisson <- glm(cured ~ arm + age, poisson, d, control = CONVERGED)

  risk_if <- function(active) {
    x <- cbind(1, active, d$age)
    risk <- drop(plogis(x %*% coef(logistic)))
    list(mean = mean(risk), slope = colMeans(x * risk * (1 - risk)))
  }
  slope <- risk_if(1)$slope - risk_if(0)$slope
  standardised <- wald(risk_if(1)$mean - risk_if(0)$mean, sqrt(drop(slope %*% vcov(logistic) %*% slope)))

  firth <- glm(rash ~ arm + I(age - 62), binomial, d, method = brglm2::brglmFit, type = "MPL_Jeffreys", epsilon = 1e-12, maxit = 500)
  x <- model.matrix(firth)
  penalised <- function(beta) {
    risk <- drop(plogis(x %*% beta))
    sum(dbinom(d$rash, 1, risk, log = TRUE)) + determinant(crossprod(x, x * risk * (1 - risk)))$modulus[1] / 2
  }
  fall <- function(value) {
    start <- c(coef(firth)[[1]] + coef(firth)[[2]] - value, 0)
    best <- optim(start, function(rest) -penalised(c(rest[1], value, rest[2])), control = list(reltol = 1e-15, maxit = 5000))
    2 * (penalised(coef(firth)) + best$value)
  }
  limit <- function(span) exp(uniroot(function(value) fall(value) - qchisq(0.95, 1), coef(firth)[[2]] + span, tol = 1e-10)$root)
  profile <- c(low = limit(c(-5, 0)), high = limit(c(0, 7)), p = pchisq(fall(0), 1, lower.tail = FALSE))

  mantel_haenszel <- function(analysis, measure, words, back) {
    fit <- metafor::rma.mh(ai = cured[1, 1, ], bi = cured[1, 2, ], ci = cured[2, 1, ], di = cured[2, 2, ], measure = measure)
    values <- c(wald(fit$beta[1], fit$se, back = back)[1:4], p = mantelhaen.test(cured, correct = FALSE)$p.value)
    effect(paste("Mantel-Haenszel", words), analysis, values, EXACT, from("metafor", "rma.mh; mantelhaen.test(correct = FALSE)"))
  }
  list(
    effect("Risk difference, Newcombe's interval and Pearson's test", "difference", c(difference, p = chisq.test(totals, correct = FALSE)$p.value), EXACT, from("stats", "prop.test's Wilson limits, combined by Newcombe's formula; chisq.test")),
    expect("Number needed to treat", "analyses/difference/needed_to_treat/active", 1 / difference[1], EXACT, by_hand("1 / the risk difference")),
    effect("Fisher's exact test", "fisher", c(p = fisher.test(d$arm, d$rash)$p.value), EXACT, from("stats", "fisher.test")),
    effect("Standardised risk difference", "standardised", standardised[1:4], FITTED, by_hand("glm's mean predicted risks, with the delta method")),
    effect("Risk ratio", "ratio", term(poisson, back = exp, covariance = sandwich::sandwich(poisson)), FITTED, from("sandwich", "sandwich(glm(cured ~ arm + age, poisson))")),
    effect("Logistic regression", "odds", term(logistic, back = exp), FITTED, from("stats", "glm(cured ~ arm + age, binomial)")),
    effect("Firth's logistic regression", "firth", c(estimate = exp(coef(firth)[[2]])), FITTED, from("brglm2", "brglmFit(type = 'MPL_Jeffreys')")),
    effect("Firth's profile likelihood", "firth", profile, FITTED, by_hand("optim and uniroot on the penalised likelihood")),
    mantel_haenszel("stratified_difference", "RD", "risk difference", identity),
    mantel_haenszel("stratified_ratio", "RR", "risk ratio", exp),
    mantel_haenszel("stratified_odds", "OR", "odds ratio", exp)
  )
})

problem("counts", function() {
  d <- read("parallel")
  rate <- falls ~ arm + age + offset(log(years))
  overdispersed <- MASS::glm.nb(rate, d, control = glm.control(1e-12, 200))
  ordered <- ordinal::clm(factor(grade) ~ arm + age, data = d, control = list(gradTol = 1e-10))
  list(
    effect("Poisson regression", "poisson", term(glm(rate, poisson, d, control = CONVERGED), back = exp)[1:4], FITTED, from("stats", "glm(falls ~ arm + age + offset(log(years)), poisson)")),
    expect("Negative binomial regression", "analyses/overdispersed", c(under("effects/active", term(overdispersed, back = exp)), `details/statistics/alpha` = 1 / overdispersed$theta), FITTED, from("MASS", "glm.nb")),
    effect("Proportional odds", "ordinal", term(ordered, back = exp), FITTED, from("ordinal", "clm(grade ~ arm + age)"))
  )
})

problem("times", function() {
  d <- read("parallel")
  cox <- coxph(Surv(months, status > 0) ~ arm + age, d, robust = TRUE)
  stratified <- coxph(Surv(months, status > 0) ~ arm + strata(site), d)
  curves <- survfit(Surv(months, status > 0) ~ arm, d, conf.type = "log-log")
  at_12 <- summary(curves, times = 12)
  at_24 <- summary(curves, times = 24)
  areas <- summary(curves, rmean = 24)$table
  chi_square <- function(statistic) c(statistic = statistic, p = pchisq(statistic, 1, lower.tail = FALSE))
  log_rank <- function(formula) chi_square(survdiff(formula, d)$chisq)
  fine_gray <- cmprsk::crr(d$months, d$status, cbind(d$arm == "active", d$age), gtol = 1e-12)
  incidence <- cmprsk::timepoints(cmprsk::cuminc(d$months, d$status, d$arm), 12)$est
  spells <- tmerge(tmerge(d[c("id", "arm")], d, id, tstop = months), read("attacks"), id, attack = event(month))
  recurrent <- coxph(Surv(tstart, tstop, attack) ~ arm, spells, cluster = id)
  kaplan_meier <- c(
    under("at_times/12 months/active", with(at_12, c(estimate = surv[2], low = lower[2], high = upper[2], at_risk = n.risk[2]))),
    `survival/control/median` = areas[1, "median"]
  )
  list(
    effect("Cox regression with robust errors", "cox", term(cox, back = exp), FITTED, from("survival", "coxph(~ arm + age, robust = TRUE)")),
    effect("Stratified Cox regression", "stratified", term(stratified, back = exp), FITTED, from("survival", "coxph(~ arm + strata(site))")),
    expect("Log-rank test", "analyses/cox/tests/log_rank", log_rank(Surv(months, status > 0) ~ arm), EXACT, from("survival", "survdiff(~ arm)")),
    expect("Stratified log-rank test", "analyses/stratified/tests/log_rank", log_rank(Surv(months, status > 0) ~ arm + strata(site)), EXACT, from("survival", "survdiff(~ arm + strata(site))")),
    expect("Test of proportional hazards", "analyses/cox/tests/proportional_hazards", chi_square(cox.zph(cox)$table["arm", "chisq"]), FITTED, from("survival", "cox.zph")),
    expect("Kaplan-Meier curve", "outcomes/courses/failure", kaplan_meier, EXACT, from("survival", "survfit(conf.type = 'log-log')")),
    effect("Restricted mean survival time", "restricted", wald(diff(areas[, "rmean"]), sqrt(sum(areas[, "se(rmean)"]^2))), EXACT, from("survival", "summary(survfit, rmean = 24)")),
    effect("Difference in cumulative risk", "risk", wald(-diff(at_24$surv), sqrt(sum(at_24$std.err^2))), EXACT, from("survival", "summary(survfit, times = 24)")),
    expect("Cumulative incidence", "outcomes/courses/relapse/at_times/12 months/active", c(estimate = incidence["active 1", 1]), EXACT, from("cmprsk", "cuminc")),
    effect("Fine-Gray regression", "competing", wald(fine_gray$coef[1], sqrt(fine_gray$var[1, 1]), back = exp), FITTED, from("cmprsk", "crr")),
    effect("Andersen-Gill regression", "recurrent", term(recurrent, back = exp), FITTED, from("survival", "coxph(Surv(tstart, tstop, attack) ~ arm, cluster = id)"))
  )
})

problem("multiplicity", function() {
  d <- read("three_arms")
  fit <- lm(score ~ arm, d)
  df <- df.residual(fit)
  weights <- c(0, 0.5, 0.5)
  any_dose <- wald(sum(weights * coef(fit)), sqrt(drop(weights %*% vcov(fit) %*% weights)), df)
  low <- least_squares(fit, "armlow")
  high <- least_squares(fit, "armhigh")
  p <- c(low[["p"]], high[["p"]], any_dose[["p"]])
  adjusted <- function(p) setNames(p, sprintf("hypotheses/%d/adjusted_p", seq_along(p) - 1))
  dunnett <- summary(multcomp::glht(fit, multcomp::mcp(arm = "Dunnett")))$test$pvalues
  inside <- function(t) mvtnorm::pmvt(-c(t, t), c(t, t), df = df, corr = cov2cor(vcov(fit)[-1, -1]))[1]
  critical <- uniroot(function(t) inside(t) - 0.95, c(2, 3), tol = 1e-12)$root
  limits <- named(paste0("hypotheses/1/simultaneous/", 0:1), high[["estimate"]] + c(-1, 1) * critical * high[["se"]])
  list(
    expect("Contrast of arms", "analyses/contrasted/contrasts/any_dose", any_dose, EXACT, from("stats", "lm(score ~ arm), with the mean of the two coefficients")),
    expect("Kruskal-Wallis test", "analyses/ranks/tests/kruskal_wallis", c(p = kruskal.test(score ~ arm, d)$p.value), EXACT, from("stats", "kruskal.test")),
    expect("Holm's method", "multiplicity/holm", adjusted(p.adjust(p, "holm")), EXACT, from("stats", "p.adjust('holm')")),
    expect("Hochberg's method", "multiplicity/hochberg", adjusted(p.adjust(p, "hochberg")), EXACT, from("stats", "p.adjust('hochberg')")),
    expect("Fixed order of tests", "multiplicity/fixed_order", adjusted(cummax(p[1:2])), EXACT, by_hand("the running maximum of the p-values")),
    expect("Dunnett's method", "multiplicity/dunnett", c(adjusted(dunnett), limits), SEARCHED, from("multcomp", "glht(mcp(arm = 'Dunnett')); limits by mvtnorm's pmvt"))
  )
})

# ---- Repeated measures and designs ----

follow_up <- function() {
  d <- read("repeated")
  d$baseline <- with(d[d$month == 0, ], score[match(d$id, id)])
  d <- d[d$month > 0, ]
  d <- d[order(d$id, d$month), ]
  transform(d, visit = relevel(factor(month), "9"), place = month / 3) # so that the arm's term is its effect at 9
}

problem("repeated", function() {
  d <- follow_up()
  intercepts <- mixed(score ~ arm * visit + baseline + (1 | id), d)
  roger <- coef(summary(intercepts, ddf = "Kenward-Roger"))["armactive", ]
  slopes <- mixed(score ~ arm * month + (month | id), read("repeated"))
  gee <- geepack::geeglm(well ~ arm + visit, binomial, d, id = id, corstr = "exchangeable", control = geepack::geese.control(1e-12, 100))
  list(
    effect("Linear mixed model", "intercepts", satterthwaite(intercepts)[WITH_DF], SEARCHED, from("lmerTest", "lmer(score ~ arm * visit + baseline + (1 | id))")),
    effect("Kenward and Roger's method", "kenward_roger", wald(roger[[1]], roger[[2]], roger[[3]])[WITH_DF], FITTED, from("pbkrtest", "lmerTest's summary(ddf = 'Kenward-Roger')")),
    effect("Random slopes", "slopes", satterthwaite(slopes, "armactive:month")[WITH_DF], SEARCHED, from("lmerTest", "lmer(score ~ arm * month + (month | id))")),
    effect("Generalised estimating equations", "gee", term(gee, back = exp), FITTED, from("geepack", "geeglm(well ~ arm + visit, binomial, corstr = 'exchangeable')")),
    effect("Logistic mixed model", "glmm", term(quadrature(well ~ arm + visit + (1 | id), d, binomial), back = exp)[1:4], SEARCHED, from("lme4", "glmer(well ~ arm + visit + (1 | id), binomial, nAGQ = 25)"))
  )
})

problem("mmrm", function() {
  d <- follow_up()
  gls <- function(correlation, heterogeneous) {
    variances <- if (heterogeneous) nlme::varIdent(form = ~ 1 | place)
    nlme::gls(score ~ arm * visit + baseline, d, correlation, variances, control = nlme::glsControl(msTol = 1e-12, apVar = FALSE))
  }
  correlations <- list(
    toeplitz = nlme::corARMA(form = ~ place | id, p = 2), ar1 = nlme::corAR1(form = ~ place | id),
    compound_symmetry = nlme::corCompSymm(form = ~ place | id)
  )
  structured <- function(name, heterogeneous) {
    analysis <- paste0(if (heterogeneous) "heterogeneous_", name)
    call <- sprintf("gls(score ~ arm * visit + baseline) with %s%s", class(correlations[[name]])[1], if (heterogeneous) " and varIdent" else "")
    effect(paste("MMRM:", gsub("_", " ", analysis)), analysis, term(gls(correlations[[name]], heterogeneous))[BRIEF], SEARCHED, from("nlme", call))
  }

  x <- model.matrix(~ arm * visit + baseline, d)
  y <- d$score
  for_all <- function(sigma) sigma[d$place, d$place] * outer(d$id, d$id, "==")

  # Kenward and Roger, Biometrics 1997;53:983, with the observed information of the six covariances.
  unstructured <- gls(nlme::corSymm(form = ~ place | id), TRUE)
  inverse <- solve(for_all(unclass(nlme::getVarCov(unstructured, as.character(d$id[d$place == 3][1])))))
  phi <- solve(t(x) %*% inverse %*% x)
  projection <- inverse - inverse %*% x %*% phi %*% t(x) %*% inverse
  slopes <- lapply(which(upper.tri(diag(3), diag = TRUE)), function(cell) {
    unit <- replace(matrix(0, 3, 3), cell, 1)
    for_all(pmax(unit, t(unit)))
  })
  projected <- lapply(slopes, function(slope) projection %*% slope)
  pairs <- function(f) outer(1:6, 1:6, Vectorize(f))
  w <- solve(pairs(function(i, j) {
    drop((y %*% projected[[i]]) %*% (projected[[j]] %*% (projection %*% y))) - sum(projected[[i]] * t(projected[[j]])) / 2
  }))
  weights <- inverse %*% x %*% phi[, "armactive"]
  moved <- sapply(slopes, function(slope) slope %*% weights)
  gradient <- drop(crossprod(moved, weights))
  df <- 2 * phi[2, 2]^2 / drop(gradient %*% w %*% gradient)
  inflated <- phi[2, 2] + 2 * sum(w * (t(moved) %*% projection %*% moved))

  # nlme has no ante-dependence, so its REML criterion is minimised here.
  people <- split(seq_along(y), d$id)
  ante_dependent <- function(theta) {
    r <- tanh(theta[4:5])
    sigma <- matrix(c(1, r[1], prod(r), r[1], 1, r[2], prod(r), r[2], 1), 3) * tcrossprod(exp(theta[1:3]))
    root <- t(chol(sigma)) # people only drop out, so each one's root is a corner of this
    whitened <- do.call(rbind, lapply(people, function(i) forwardsolve(root, cbind(y[i], x[i, , drop = FALSE]), length(i))))
    fit <- lm(whitened[, 1] ~ 0 + whitened[, -1])
    list(
      criterion = deviance(fit) + 2 * sum(log(diag(root)[d$place])) + 2 * sum(log(abs(diag(fit$qr$qr)))),
      values = c(estimate = coef(fit)[[2]], se = sqrt(summary(fit)$cov.unscaled[2, 2]))
    )
  }
  best <- optim(c(2, 2, 2, 1, 1), function(theta) ante_dependent(theta)$criterion, method = "BFGS", control = list(reltol = 1e-14, fnscale = length(y)))
  c(
    list(
      effect("MMRM: unstructured", "unstructured", term(unstructured)[BRIEF], SEARCHED, from("nlme", "gls(score ~ arm * visit + baseline) with corSymm and varIdent")),
      effect("MMRM: Satterthwaite's degrees of freedom", "unstructured", c(df = df), SEARCHED, by_hand("from gls's covariance and its observed information")),
      effect("MMRM: Kenward and Roger's method", "kenward_roger", c(se = sqrt(inflated), df = df), SEARCHED, by_hand("Kenward and Roger's formulas at gls's covariance")),
      effect("MMRM: ante-dependence", "ante_dependence", ante_dependent(best$par)$values, SEARCHED, by_hand("optim on the REML criterion"))
    ),
    lapply(names(correlations), structured, FALSE), lapply(names(correlations), structured, TRUE)
  )
})

problem("clusters", function() {
  d <- read("clusters")
  df <- 16 - 2
  gee <- geepack::geeglm(cured ~ arm, binomial, d, id = clinic, corstr = "exchangeable", control = geepack::geese.control(1e-12, 100))
  # Mancl and DeRouen, Biometrics 2001;57:126: each cluster's residuals are divided by one less its leverage.
  clinics <- lapply(split(seq_len(nrow(d)), d$clinic), function(i) {
    risk <- gee$fitted.values[i]
    correlation <- gee$geese$alpha + (1 - gee$geese$alpha) * diag(length(i))
    slope <- model.matrix(gee)[i, ] * risk * (1 - risk)
    list(slope = slope, weighted = t(slope) %*% solve(correlation * tcrossprod(sqrt(risk * (1 - risk)))), residual = d$cured[i] - risk)
  })
  bread <- solve(Reduce(`+`, lapply(clinics, with, weighted %*% slope)))
  scores <- sapply(clinics, function(own) with(own, weighted %*% solve(diag(length(residual)) - slope %*% bread %*% weighted, residual)))
  list(
    effect("Linear mixed model of clusters", "mixed", satterthwaite(mixed(score ~ arm + age + (1 | clinic), d)), SEARCHED, from("lmerTest", "lmer(score ~ arm + age + (1 | clinic))")),
    effect("GEE with few clusters", "gee", term(gee, df = df, back = exp, covariance = bread %*% tcrossprod(scores) %*% bread), FITTED, from("geepack", "geeglm, with Mancl and DeRouen's errors worked in R")),
    effect("Poisson mixed model", "counts", term(quadrature(falls ~ arm + (1 | clinic), d, poisson), df = df, back = exp)[WITH_DF], SEARCHED, from("lme4", "glmer(falls ~ arm + (1 | clinic), poisson, nAGQ = 25), on 14 df"))
  )
})

problem("crossover", function() {
  fit <- mixed(log(auc) ~ treatment + factor(period) + (1 | id), read("crossover"))
  found <- satterthwaite(fit, "treatmenttest", back = exp, level = 0.9)
  nearest <- min(abs(log(found[["estimate"]] / c(0.8, 1.25))))
  values <- c(found[WITH_DF], p_margin = pt(-nearest / found[["se"]], found[["df"]]))
  list(effect("Crossover, with an equivalence margin", "primary", values, SEARCHED, from("lmerTest", "lmer(log(auc) ~ treatment + period + (1 | id)); two one-sided tests"), "test"))
})

problem("factorial", function() {
  d <- read("parallel")
  main <- lm(after ~ arm + walk + before, d)
  values <- c(under("drug", least_squares(main)[BRIEF]), under("walk", least_squares(main, "walk")[BRIEF]))
  list(
    expect("Factorial trial: main effects", "analyses/primary/effects", values, EXACT, from("stats", "lm(after ~ arm + walk + before)")),
    expect("Factorial trial: interaction", "analyses/primary/interactions/drug:walk", least_squares(update(main, ~ . + arm:walk), "armactive:walk"), EXACT, from("stats", "lm(after ~ arm * walk + before)"))
  )
})

problem("wedge", function() {
  d <- transform(read("wedge"), exposed = as.numeric(period >= c(A = 2, B = 3, C = 4)[sequence]))
  fit <- mixed(score ~ exposed + factor(period) + (1 | clinic / id), d)
  list(effect("Stepped wedge", "primary", satterthwaite(fit, "exposed")[WITH_DF], SEARCHED, from("lmerTest", "lmer(score ~ exposed + period + (1 | clinic / id))"), "intervention"))
})

# ---- Intercurrent events and missing data ----

# One row a person, with the outcome at the four visits as y0, y3, y6 and y9.
wide <- function(outcome) {
  long <- read("repeated")
  d <- long[long$month == 0, c("id", "arm", "rescue")]
  for (at in c(0, 3, 6, 9)) d[[paste0("y", at)]] <- with(long[long$month == at, ], get(outcome)[match(d$id, id)])
  d
}
ancova <- function(d, y) least_squares(lm(y ~ d$arm + d$y0), "d$armactive")

problem("estimands", function() {
  d <- wide("score")
  rescued <- !is.na(d$rescue)
  last_before <- ifelse(d$rescue > 6 & !is.na(d$y6), d$y6, d$y3)
  strategy <- function(name, instead, how) {
    fit <- lm(ifelse(rescued, instead, y9) ~ arm, d)
    effect(paste("Estimand:", gsub("_", " ", name)), name, least_squares(fit)[BRIEF], EXACT, from("stats", paste("lm, with values after rescue", how)))
  }
  list(
    strategy("hypothetical", NA, "left out"), strategy("composite", 30, "set to 30"),
    strategy("while_on_treatment", last_before, "replaced by the last before it")
  )
})

problem("filling", function() {
  d <- wide("score")
  in_arm <- function(y, f) ave(y, d$arm, FUN = function(own) f(own, na.rm = TRUE))
  rule <- function(name, words, filling) {
    values <- ancova(d, ifelse(is.na(d$y9), filling, d$y9))[BRIEF]
    effect(words, "primary", values, EXACT, from("stats", "lm on the values filled in R"), selection = paste0("scenario=", name))
  }
  observed <- ancova(d, d$y9)
  moved <- lm(-5 * (is.na(y9) & arm == "active") ~ arm + y0, d)
  mean_score <- c(
    estimate = observed[["estimate"]] + coef(moved)[["armactive"]],
    se = sqrt(observed[["se"]]^2 + sandwich::vcovHC(moved, "HC1")[2, 2])
  )
  list(
    rule("carry_forward", "Last value carried forward", ifelse(is.na(d$y6), d$y3, d$y6)),
    rule("carry_with_change", "Carried forward with the arm's change", d$y3 + in_arm(d$y9 - d$y3, mean)),
    rule("arm_mean", "The arm's mean, made worse", in_arm(d$y9, mean) - 2),
    rule("worst", "The arm's worst value", in_arm(d$y9, min)),
    rule("best", "The arm's best value", in_arm(d$y9, max)),
    rule("value", "A stated value", 45),
    effect("Mean score method", "primary", mean_score, EXACT, from("sandwich", "the sum of two regressions, the shift's with vcovHC('HC1')"), selection = "scenario=mean_score")
  )
})

# Rubin's rules for the columns of `sets`, each of which is a completed last visit. The plan has `theirs` of them.
pooled_rows <- function(method, d, sets, theirs, source, scenario, wrong, with_error = TRUE) {
  fit <- lm(sets ~ d$arm + d$y0)
  estimates <- coef(fit)[2, ]
  variances <- colSums(resid(fit)^2) / df.residual(fit) * solve(crossprod(model.matrix(fit)))[2, 2]
  se <- sqrt(mean(variances) + (1 + 1 / theirs) * var(estimates))
  se_error <- mean_error(variances + (estimates - mean(estimates))^2, theirs) / (2 * se)
  path <- paste0("analyses/primary/effects/active/", BRIEF)
  selection <- paste0("scenario=", scenario)
  rbind(
    expect_about(method, path[1], mean(estimates), mean_error(estimates, theirs), source, wrong, selection),
    if (with_error) expect_about(method, path[2], se, se_error, source, c(`a single imputation` = sqrt(mean(variances))), selection)
  )
}

problem("chained", function() {
  d <- wide("patchy")
  sets <- matrix(NA, nrow(d), 1000)
  for (own in split(seq_len(nrow(d)), d$arm)) {
    imputed <- mice::mice(d[own, c("y0", "y3", "y6", "y9")], m = ncol(sets), method = "pmm", maxit = 10, printFlag = FALSE)
    sets[own, ] <- d$y9[own]
    sets[own[is.na(d$y9[own])], ] <- as.matrix(imputed$imp$y9)
  }
  source <- from("mice", "mice(method = 'pmm', m = 1000, maxit = 10) in each arm")
  shifted <- sets - 5 * (is.na(d$y9) & d$arm == "active")
  list(
    pooled_rows("Chained equations and Rubin's rules", d, sets, 500, source, "imputed", c(`complete cases` = ancova(d, d$y9)[[1]])),
    pooled_rows("A shift to imputed values", d, shifted, 500, source, "shifted", c(`no shift` = ancova(d, rowMeans(sets))[[1]]), FALSE)
  )
})

problem("reference_based", function() {
  d <- wide("walking")
  y <- as.matrix(d[c("y3", "y6", "y9")])
  x <- cbind(1, d$y0)
  last <- rowSums(!is.na(y))
  # People only drop out, so Jeffreys's posterior is that of each visit's regression on those before it.
  draw <- function(rows) {
    beta <- matrix(0, 2, 3)
    earlier <- diag(3)
    variances <- numeric(3)
    for (j in 1:3) {
      seen <- rows & last >= j
      fit <- lm.fit(cbind(x, y[, seq_len(j - 1)])[seen, ], y[seen, j])
      variances[j] <- sum(fit$residuals^2) / rchisq(1, sum(seen) - 2 - 3 + j)
      drawn <- fit$coefficients + sqrt(variances[j]) * backsolve(qr.R(fit$qr), rnorm(j + 1))
      beta[, j] <- drawn[1:2]
      earlier[j, seq_len(j - 1)] <- -drawn[-(1:2)]
    }
    spread <- solve(earlier)
    list(mean = x %*% beta %*% t(spread), sigma = spread %*% diag(variances) %*% t(spread))
  }
  # Carpenter, Roger and Kenward, J Biopharm Stat 2013;23:1352.
  impute <- function(assumption) {
    arms <- lapply(setNames(nm = levels(d$arm)), function(arm) draw(d$arm == arm))
    filled <- y[, 3]
    for (arm in names(arms)) for (t in 1:2) {
      rows <- d$arm == arm & last == t
      own <- arms[[arm]]$mean[rows, ]
      reference <- arms$control$mean[rows, ]
      before <- (if (assumption == "copy_reference") reference else own)[, 1:t]
      after <- switch(assumption,
        mar = own[, 3], last_mean = own[, t], copy_increments = own[, t] + reference[, 3] - reference[, t], reference[, 3]
      )
      sigma <- arms[[if (assumption %in% c("mar", "last_mean")) arm else "control"]]$sigma
      slopes <- solve(sigma[1:t, 1:t], sigma[1:t, 3])
      filled[rows] <- after + as.matrix(y[rows, 1:t] - before) %*% slopes + rnorm(sum(rows), 0, sqrt(sigma[3, 3] - sum(slopes * sigma[1:t, 3])))
    }
    filled
  }
  words <- c(
    mar = "missing at random", jump_to_reference = "jump to reference", copy_reference = "copy reference",
    copy_increments = "copy increments", last_mean = "last mean carried forward"
  )
  sets <- lapply(setNames(nm = names(words)), function(assumption) replicate(5000, impute(assumption)))
  estimates <- setNames(sapply(sets, function(own) ancova(d, rowMeans(own))[[1]]), words)
  lapply(names(words), function(assumption) {
    others <- c(estimates[words != words[[assumption]]], `complete cases` = ancova(d, d$y9)[[1]])
    nearest <- others[which.min(abs(others - estimates[[words[[assumption]]]]))]
    source <- by_hand("5,000 posterior draws of each arm's multivariate normal model, pooled by Rubin's rules")
    pooled_rows(paste("Normal imputation:", words[[assumption]]), d, sets[[assumption]], 150, source, assumption, nearest, FALSE)
  })
})

# ---- Descriptions, sample sizes and stopping rules ----

problem("summaries", function() {
  d <- read("three_arms")
  left <- merge(read("disposition"), d)
  last <- merge(subset(read("three_arms_visits"), month == 24), d)
  harms <- merge(read("adverse_events"), d)
  screened <- read("screening")
  by_arm <- function(rows, key = "") setNames(c(table(rows$arm)), paste0(levels(d$arm), key))
  flow <- c(
    assessed = nrow(d) + nrow(screened), under("excluded/reasons", c(table(screened$reason))), under("randomised", by_arm(d)),
    under("died", by_arm(left[left$event == "died", ], "/n")), under("withdrew", by_arm(left[left$event == "withdrew", ], "/n")),
    under("analysed", by_arm(last))
  )
  described <- function(x) named(c("mean", "sd", "q1", "median", "q3", "low", "high"), mean(x), sd(x), quantile(x, 1:3 / 4), t.test(x)$conf.int)
  high <- d[d$arm == "high", ]
  harmed <- function(rows) {
    people <- by_arm(rows[!duplicated(rows$id), ])
    difference <- newcombe(people[c("high", "usual")], by_arm(d)[c("high", "usual")])
    c(`arms/high/people/n` = people[["high"]], `arms/high/events` = sum(rows$arm == "high"), under("differences/high", difference))
  }
  harm_source <- by_hand("counts, and Newcombe's interval from prop.test's Wilson limits")
  list(
    expect("Participant flow", "flow", flow, 0, from("base", "table")),
    expect("An analysis population", "flow/analysed", by_arm(last[last$age >= 65, ]), 0, from("base", "table"), "population=older"),
    expect("Baseline table", "baseline/variables", c(under("age/arms/high", described(high$age)[1:5]), `sex/arms/high/levels/female/percent` = 100 * mean(high$sex == "female")), EXACT, from("stats", "mean, sd, quantile")),
    expect("Baseline table of a blinded view", "baseline/variables/age/overall", described(d$age)[1:2], EXACT, from("stats", "mean, sd"), "view=pooled"),
    expect("An outcome at a visit", "outcomes/courses/utility/visits/24/arms/low", described(last$utility[last$arm == "low"]), EXACT, from("stats", "mean, sd, quantile, t.test")),
    expect("Adverse events", "harms/totals/any", harmed(harms), EXACT, harm_source),
    expect("Serious adverse events", "harms/totals/serious", harmed(harms[harms$serious == 1, ]), EXACT, harm_source),
    expect("Adverse events by term", "harms/breakdowns/term/rows/Nausea", harmed(harms[harms$term == "Nausea", ])[1:3], EXACT, harm_source)
  )
})

problem("sample_size", function() {
  means <- 2 * ceiling(power.t.test(delta = 4, sd = 10, power = 0.9)$n)
  risks <- 2 * ceiling(power.prop.test(p1 = 0.4, p2 = 0.55, power = 0.8)$n)
  adjusted <- 2 * ceiling(2 * (qnorm(0.975) + qnorm(0.9))^2 * 10^2 * (1 - 0.6^2) * 1.4 / 3^2)
  list(
    expect("Sample size for means", "sample_size", c(to_analyse = means, to_randomise = ceiling(means / 0.85)), 0, from("stats", "power.t.test")),
    expect("Sample size for risks", "sample_size/others/0", c(to_analyse = risks), 0, from("stats", "power.prop.test")),
    expect("Sample size with a baseline and clusters", "sample_size/others/1", c(to_analyse = adjusted), 0, by_hand("the normal formula, times (1 - r^2) and the design effect"))
  )
})

problem("wedge_size", function() {
  # Hussey and Hughes's closed form, for one person in each sequence.
  exposed <- outer(2:4, 1:4, "<=")
  within <- between <- 6^2 * 0.5
  u <- sum(exposed)
  w <- sum(colSums(exposed)^2)
  v <- sum(rowSums(exposed)^2)
  variance <- 3 * within * (within + 4 * between) / ((3 * u - w) * within + (u^2 + 3 * 4 * u - 4 * w - 3 * v) * between)
  size <- 3 * ceiling((qnorm(0.975) + qnorm(0.9))^2 * variance / 2^2)
  list(expect("Sample size for a stepped wedge", "sample_size", c(to_analyse = size), 0, by_hand("Hussey and Hughes's variance")))
})

INFORMATION <- c(90, 150, 300) / 300
critical_values <- function(design, alpha = 0.025, ...) {
  rpact::getDesignGroupSequential(informationRates = INFORMATION, typeOfDesign = design, alpha = alpha, ...)$criticalValues
}
boundary <- function(method, side, design, ...) {
  values <- setNames(critical_values(design, ...) * if (side == "harm") -1 else 1, paste(0:2, side, sep = "/"))
  expect(method, "interim/looks", values, SEARCHED, from("rpact", sprintf("getDesignGroupSequential(typeOfDesign = '%s')", design)))
}

problem("stopping", function() {
  z <- coef(summary(glm(cured ~ arm, binomial, read("parallel"), control = CONVERGED)))["armactive", "z value"]
  t <- INFORMATION[2]
  final <- critical_values("asOF")[3]
  given <- function(drift) pnorm((z * sqrt(t) + drift * (1 - t) - final) / sqrt(1 - t))
  power <- c(
    design = given(qnorm(0.975) + qnorm(0.9)), trend = given(z / sqrt(t)), null = given(0),
    predictive = pnorm((z - final * sqrt(t)) / sqrt(1 - t))
  )
  list(
    expect("Interim statistic", "interim", c(z = z, information = t), FITTED, from("stats", "glm(cured ~ arm, binomial)")),
    boundary("O'Brien-Fleming spending", "efficacy", "asOF"),
    boundary("Pocock spending, for harm", "harm", "asP", alpha = 0.05),
    expect("Conditional and predictive power", "interim/readings/0/power", power, SEARCHED, by_hand("the B-value formulas, at rpact's final boundary"))
  )
})

problem("spending", function() {
  list(boundary("Hwang-Shih-DeCani spending", "efficacy", "asHSD", gammaA = -4), boundary("Power spending, for harm", "harm", "asKD", gammaA = 2))
})

problem("haybittle_peto", function() list(boundary("Haybittle-Peto boundary", "efficacy", "HP")))

problem("futility", function() {
  design <- rpact::getDesignGroupSequential(informationRates = INFORMATION, typeOfDesign = "asOF", typeBetaSpending = "bsOF", beta = 0.1)
  values <- setNames(design$futilityBounds, paste0(0:1, "/futility"))
  list(expect("Beta spending", "interim/looks", values, SEARCHED, from("rpact", "getDesignGroupSequential(typeBetaSpending = 'bsOF')")))
})

# ---- Economics ----

# Each complete case's discounted costs and QALYs in the trial of three arms, and its use of each item.
economic_totals <- function() {
  people <- read("three_arms")
  visits <- read("three_arms_visits")
  left <- read("disposition")
  listed <- read("unit_costs")
  prices <- with(listed, setNames(cost * 100 / c(`2020` = 94, `2022` = 100)[as.character(year)], item))
  prices[["pump"]] <- prices[["pump"]] * 2 / 5 # fitted in the first interval, so two of its five years are in the trial
  first_year <- function(start, end) pmax(0, pmin(end, 12) - start) / (end - start)
  totals <- lapply(setdiff(people$id, left$id[left$event == "withdrew"]), function(person) {
    own <- visits[visits$id == person, ]
    death <- left$month[left$id == person]
    utility <- approxfun(c(own$month, death), c(own$utility, 0 * death), rule = 2)
    area <- function(knots) sum(diff(knots) * (utility(head(knots, -1)) + utility(knots[-1])) / 2) / 12
    knots <- sort(c(0, 6, 12, 18, 24, death))
    start <- head(own$month, -1)
    used <- own[-1, ]
    used$care_hours <- pmin(used$care_hours, 4) * (used$month - start) * 365.25 / 12 / 7
    discount <- first_year(start, used$month) + (1 - first_year(start, used$month)) / 1.035
    costs <- colSums(used[names(prices)] * discount) * prices
    data.frame(
      id = person, baseline = own$utility[1], qaly = area(knots[knots <= 12]) + area(knots[knots >= 12]) / 1.015,
      health = sum(costs[c("gp", "nights", "packs", "pump")]), societal = sum(costs), t(costs), nights_used = sum(used$nights)
    )
  })
  merge(people, do.call(rbind, totals))
}

# A row for each resample within the arms: the increments in cost of low and high, then those in QALYs.
economic_replicates <- function(d, count = 100000) {
  x <- model.matrix(~ arm + baseline, d)
  increments <- function(rows, i) c(.lm.fit(x[i, 1:3], d$health[i])$coefficients[2:3], .lm.fit(x[i, ], d$qaly[i])$coefficients[2:3])
  boot::boot(seq_len(nrow(d)), increments, count, strata = d$arm)$t
}

problem("economics", function() {
  d <- economic_totals()
  high <- d[d$arm == "high", ]
  increment <- function(formula) setNames(coef(lm(formula, d))[2:3], c("low", "high"))
  costs <- increment(health ~ arm)
  qalys <- increment(qaly ~ arm + baseline)
  at <- function(values, key) setNames(values, paste(names(values), key, sep = "/"))
  increments <- c(at(costs, "cost/estimate"), at(qalys, "effect/estimate"), at(costs / qalys, "icer"), at(20000 * qalys - costs, "net_monetary_benefit/20000/estimate"))
  items <- sapply(c("gp", "nights", "pump"), function(item) mean(high[[item]]))

  drawn <- economic_replicates(d)
  theirs <- 10000
  source <- from("boot", "boot(strata = arm), 100,000 replicates")
  benefit <- function(threshold) cbind(0, threshold * drawn[, 3:4] - drawn[, 1:2])
  best <- max.col(benefit(30000))
  lost <- apply(benefit(30000), 1, max) - benefit(30000)[, which.max(colMeans(benefit(30000)))]
  against_usual <- pmax(benefit(30000)[, 3], 0)
  acceptability <- function(arm, column) {
    wrong <- c(`a comparison with usual care alone` = mean(benefit(30000)[, column] > 0))
    expect_about("Acceptability", sprintf("economics/arms/%s/p_cost_effective/30000", arm), mean(best == column), mean_error(best == column, theirs), source, wrong)
  }
  list(
    expect("QALYs, with deaths and discounting", "economics/arms/high", c(n = nrow(high), effect = mean(high$qaly), effect_sd = sd(high$qaly)), EXACT, by_hand("trapezia to zero at death, the second year discounted")),
    expect("Costs, with indexing, depreciation and discounting", "economics/arms/high", c(cost = mean(high$health), cost_sd = sd(high$health)), EXACT, by_hand("quantities times prices, spread over their intervals")),
    expect("Costs of another perspective", "economics/arms/high", c(cost = mean(high$societal)), EXACT, by_hand("quantities times prices, with capped weekly hours of care"), "perspective=societal"),
    expect("Costs by item", "costs/items", c(at(items, "cost/arms/high/estimate"), `nights/use/arms/high/estimate` = mean(high$nights_used)), EXACT, by_hand("quantities times prices")),
    expect("Increments, ICERs and net benefits", "economics/increments", increments, EXACT, from("stats", "lm(cost ~ arm); lm(qaly ~ arm + baseline)")),
    percentile_limits("Bootstrap limits of costs", "economics/increments/high/cost", drawn[, 2], theirs, source),
    percentile_limits("Bootstrap limits of QALYs", "economics/increments/high/effect", drawn[, 4], theirs, source),
    percentile_limits("Bootstrap limits of net benefit", "economics/increments/low/net_monetary_benefit/20000", benefit(20000)[, 2], theirs, source),
    expect("Fully incremental ICERs", "economics/arms", at(diff(c(0, costs)) / diff(c(0, qalys)), "frontier_icer"), EXACT, by_hand("each arm against the next cheaper, none being dominated")),
    expect("Break-even price", "break_even/arms", at(95 * (1 + (30000 * qalys - costs) / increment(packs ~ arm)), "at/30000"), EXACT, by_hand("the price of a pack, whose cost differs most between arms, at which the net benefit is zero")),
    acceptability("low", 2), acceptability("high", 3),
    expect_about("Expected value of perfect information", "economics/evpi/30000", mean(lost), mean_error(lost, theirs), source, c(`leaving out the low dose` = mean(against_usual) - max(0, mean(benefit(30000)[, 3]))))
  )
})

problem("cost_models", function() {
  d <- read("parallel")
  fit <- function(formula, family, rows = d) glm(formula, family, rows, control = CONVERGED)
  as_if <- function(model, group) predict(model, transform(d, arm = group), type = "response")
  recycled <- function(name, mean_if, call) {
    values <- c(estimate = mean(mean_if("active") - mean_if("control")))
    expect(paste("Cost model:", gsub("_", " ", name)), "economics/increments/active/cost", values, FITTED, from("stats", paste0(call, ", with recycled predictions")), paste0("perspective=", name))
  }
  families <- list(gamma = Gamma("log"), poisson = quasipoisson("log"), gaussian = gaussian("log"), inverse_gaussian = inverse.gaussian("log"))
  models <- lapply(families, function(family) fit(cost ~ arm + before, family))
  any_cost <- fit(care > 0 ~ arm + before, binomial)
  positive <- fit(care ~ arm + before, Gamma("log"), d[d$care > 0, ])
  expected <- fitted(models$gamma)
  park <- fit((cost - expected)^2 ~ log(expected), Gamma("log"))
  c(
    lapply(names(models), function(name) recycled(name, function(group) as_if(models[[name]], group), "glm(cost ~ arm + before) with a log link")),
    list(
      recycled("two_part", function(group) as_if(any_cost, group) * as_if(positive, group), "a logistic and a gamma glm"),
      expect("Modified Park test", "economics/park_test", c(estimate = coef(park)[[2]]), FITTED, from("stats", "gamma glm of the squared residuals on the log of the fitted mean"))
    )
  )
})

problem("imputed_costs", function() {
  arms <- split(read("parallel"), ~arm)
  imputed_mean <- function(y, x) (sum(y, na.rm = TRUE) + sum(mice::mice.impute.pmm(y, !is.na(y), cbind(x)))) / length(y)
  observed_mean <- function(y, x) mean(y, na.rm = TRUE)
  increment <- function(mean_of, resample) {
    diff(sapply(arms, function(own) {
      i <- if (resample) sample(nrow(own), replace = TRUE) else seq_len(nrow(own))
      mean_of(own$billed[i], own$qaly[i])
    }))[[1]]
  }
  estimates <- replicate(5000, increment(imputed_mean, FALSE))
  replicates <- replicate(30000, increment(imputed_mean, TRUE))
  complete <- quantile(replicate(5000, increment(observed_mean, TRUE)), c(0.025, 0.975), names = FALSE)
  path <- "economics/increments/active/cost"
  list(
    expect_about("Imputed costs", paste0(path, "/estimate"), mean(estimates), mean_error(estimates, 500), from("mice", "mice.impute.pmm in each arm, 5,000 times"), c(`complete cases` = increment(observed_mean, FALSE))),
    percentile_limits("Imputation inside the bootstrap", path, replicates, 5000, from("mice", "mice.impute.pmm once in each of 30,000 resamples"), list(`complete cases` = complete))
  )
})

problem("markov", function() {
  qx <- read("life_table")$qx
  # Each of the inputs may be a vector of draws.
  totals <- function(onset, care, treatment) {
    well <- 0.9
    ill <- 0.1
    cost <- effect <- 0
    for (cycle in 0:40) {
      year <- cycle %/% 2
      years <- if (cycle %in% c(0, 40)) 0.25 else 0.5
      cost <- cost + years * (well * treatment + ill * care) / 1.035^year
      effect <- effect + years * (well * 0.85 + ill * 0.6) / 1.015^year
      survives <- sqrt(1 - qx[year + 1])
      ill <- ill * survives^2.5 + well * survives * onset
      well <- well * survives * (1 - onset)
    }
    cbind(cost, effect)
  }
  control <- totals(0.06, 4000, 0)[1, ]
  active <- totals(0.06 * 0.7, 4000, 900)[1, ]
  count <- 200000
  size <- 0.06 * 0.94 / 0.015^2 - 1
  onset <- rbeta(count, 0.06 * size, 0.94 * size)
  care <- rgamma(count, (4000 / 800)^2, 4000 / 800^2)
  drawn <- totals(onset * rlnorm(count, log(0.7), 0.25), care, 900) - totals(onset, care, 0)
  source <- by_hand("a loop over 40 cycles for each of 200,000 draws")
  path <- "long_term/horizons/all/economics/increments/active"
  list(
    expect("Markov model: base case", "long_term/horizons/all/base_case", c(under("control", control), under("active", active)), EXACT, by_hand("a loop over 40 cycles, by the trapezium rule")),
    percentile_limits("Markov model: probabilistic costs", paste0(path, "/cost"), drawn[, 1], 20000, source),
    percentile_limits("Markov model: probabilistic QALYs", paste0(path, "/effect"), drawn[, 2], 20000, source)
  )
})

problem("information", function() {
  # The net benefit has the mean 150. Learning a part of it whose SD is s is worth s φ(150 / s) − 150 Φ(−150 / s).
  worth <- function(s) s * dnorm(150 / s) - 150 * pnorm(-150 / s)
  whole <- sqrt(1200^2 + 700^2 + 500^2)
  error <- sd(pmax(-rnorm(200000, 150, whole), 0)) / sqrt(20000) # that of the whole, which no part's exceeds by much
  measured <- sqrt(1200^2 + 500^2)
  path <- "long_term/horizons/year/economics"
  about <- function(method, key, s, wrong) {
    expect_about(method, paste(path, key, sep = "/"), worth(s), error, by_hand("the normal loss integral"), wrong)
  }
  everything <- c(`the value of perfect information` = worth(whole))
  people <- function(from) sum(4000 / 1.035^(from:7))
  list(
    about("Value of perfect information, from a model", "evpi/30000", whole, c(`leaving out the costs` = worth(1200))),
    about("Partial value of a parameter", "evppi/relief/30000", 1200, everything),
    about("Partial value of a parameter", "evppi/drug/30000", 700, everything),
    about("Partial value of a group", "evppi/spending/30000", sqrt(700^2 + 500^2), c(`the sum of its members' values` = worth(700) + worth(500))),
    about("Value of a further trial", "information/sample/evsi/30000/0", measured * sqrt(100 / 400), everything),
    about("Value of a further trial", "information/sample/evsi/30000/1", measured * sqrt(900 / 1200), everything),
    expect("The discounted population", paste0(path, "/information"), c(`population/people` = people(0), `sample/people` = people(2)), EXACT, by_hand("a sum over whole years"))
  )
})

problem("extrapolation", function() {
  d <- read("parallel")
  fit <- survreg(Surv(months / 12, status > 0) ~ arm, d, dist = "weibull") # the arms share one shape
  totals <- lapply(split(d, ~arm), function(own) {
    well <- pweibull(0:10, 1 / fit$scale, predict(fit, own[1, ]), lower.tail = FALSE)
    years <- c(1, rep(c(4, 2), 4), 4, 1) / 3
    c(cost = sum(years * (1 - well) * 4000), effect = sum(years * (well * mean(own$qaly) + (1 - well) * 0.5)))
  })
  values <- c(under("control", totals$control), under("active", totals$active))
  list(expect("Markov model: a fitted curve and a mean", "long_term/horizons/all/base_case", values, FITTED, from("survival", "survreg(~ arm, dist = 'weibull'), summed by Simpson's rule")))
})

problem("published_markov", function() {
  printed <- c(`mono/cost` = 44663.45, `mono/effect` = 7.991207, `comb/cost` = 50601.65, `comb/effect` = 8.937389)
  source <- "Briggs's HIV model, as published with the R package heemod. The tolerance is half of the last printed digit"
  list(row("Markov model: published results", "", paste0("long_term/horizons/all/base_case/", names(printed)), printed, c(0.005, 5e-7), source))
})

# ---- Scoring ----

problem("scoring", function() {
  d <- read("answers")
  items <- function(prefix, names) as.matrix(d[paste0(prefix, names)])
  prorated <- function(x, allowed) ifelse(rowSums(is.na(x)) > allowed, NA, rowMeans(x, na.rm = TRUE) * ncol(x))
  score <- function(method, variable, values, source, share = EXACT) {
    summary <- c(n = sum(!is.na(values)), mean = mean(values, na.rm = TRUE), sd = sd(values, na.rm = TRUE))
    expect(method, sprintf("baseline/variables/%s/overall", variable), summary, share, by_hand(source))
  }
  pd_care <- function(section) sprintf("PD-CARE statistical analysis plan 1.3, section 7.2.%d", section)

  dimension <- rep(1:8, c(10, 6, 6, 4, 3, 4, 3, 3))
  pdq <- sapply(split(1:39, dimension), function(own) 100 * rowSums(items("pdq", own)) / (4 * length(own)))
  moca <- rowSums(items("moca", 1:8))
  updrs <- mapply(function(part, count, allowed) prorated(items(sprintf("u%d_", part), 1:count), allowed), 1:4, c(13, 13, 33, 6), c(1, 2, 7, 0))

  points <- function(item) {
    answer <- d[[paste0("vfq", item)]]
    if (item == "2") return(120 - 20 * answer)
    if (item %in% 17:25) return(25 * (answer - 1))
    if (item == "15c") answer[d$vfq15b %in% 1] <- 5 # gave up driving because of eyesight
    ifelse(answer == 6, NA, 125 - 25 * answer)
  }
  subscales <- list(1, 2, c(4, 19), 5:7, c(8, 9, 14), c(11, 13), c(3, 21, 22, 25), 17:18, c(20, 23, 24), c("15c", "16", "16a"), 12, 10)
  vfq <- sapply(subscales, function(own) rowMeans(sapply(own, points), na.rm = TRUE))
  vfq_key <- "the VFQ-25 key, compiled from two public scorers"

  hui <- cbind(
    vision = c(1, 0.98, 0.89, 0.84, 0.75, 0.61), hearing = c(1, 0.95, 0.89, 0.80, 0.74, 0.61),
    speech = c(1, 0.94, 0.89, 0.81, 0.68, NA), ambulation = c(1, 0.93, 0.86, 0.73, 0.65, 0.58),
    dexterity = c(1, 0.95, 0.88, 0.76, 0.65, 0.56), emotion = c(1, 0.95, 0.85, 0.64, 0.46, NA),
    cognition = c(1, 0.92, 0.95, 0.83, 0.60, 0.42), pain = c(1, 0.96, 0.90, 0.77, 0.55, NA)
  )
  hui <- 1.371 * apply(sapply(colnames(hui), function(name) hui[d[[paste0("hui_", name)]], name]), 1, prod) - 0.371

  # The decrements run through each dimension's levels from 2.
  eq5d <- function(variable, words, decrements, any_problem = 0, any_extreme = 0) {
    states <- items(sub("_.*", "_", variable), c("mo", "sc", "ua", "pd", "ad"))
    lost <- rbind(0, matrix(decrements, ncol = 5))
    values <- apply(states, 1, function(state) 1 - sum(lost[cbind(state, 1:5)]) - any_problem * any(state > 1) - any_extreme * any(state == 3))
    score(words, variable, values, "the coefficients that the R package eq5d gives")
  }

  own <- items("own", 1:5)
  weights <- matrix(read("tariff_weights")$weight, 3)
  listed <- read("tariff_states")
  choices <- read("choices")
  logit <- clogit(chosen ~ factor(first) + factor(second) + strata(id, task), choices)
  elicited <- apply(rbind(0, matrix(coef(logit), 2)), 2, function(beta) beta - min(beta))
  elicited <- elicited / sum(apply(elicited, 2, max))
  list(
    score("PDQ-39", "pdq", rowMeans(pdq), pd_care(1)),
    score("PDQ-39 mobility", "pdq.mobility", pdq[, 1], pd_care(1)),
    score("MoCA", "moca", moca + (d$education < 12 & moca < 22), pd_care(2)),
    score("MDS-UPDRS", "updrs", rowSums(updrs), pd_care(3)),
    score("MDS-UPDRS part III", "updrs.part3", updrs[, 3], pd_care(3)),
    score("MDS-NMS", "nms", rowSums(items("nms", paste0(1:52, "f")) * items("nms", paste0(1:52, "s"))), pd_care(4)),
    score("MDS-NMS fluctuations", "nmf", rowSums(items("nmf", 1:8)) * d$nmfoff, pd_care(5)),
    score("GHQ-12", "ghq", rowSums(items("ghq", 1:12)), pd_care(6)),
    score("Zarit burden interview", "zarit", rowSums(items("zarit", 1:22)), pd_care(7)),
    score("Carer quality of life", "carer", 100 * rowSums(items("carer", 1:26)) / (4 * 26), pd_care(8)),
    score("NEI VFQ-25", "vfq", rowMeans(vfq[, -1], na.rm = TRUE), vfq_key),
    score("NEI VFQ-25 general health", "vfq.general_health", vfq[, 1], vfq_key),
    score("NEI VFQ-25 driving", "vfq.driving", vfq[, 10], vfq_key),
    score("HUI3", "hui", hui, "TAGS health economics analysis plan, table 4"),
    eq5d("three_uk", "EQ-5D-3L, United Kingdom", c(69, 314, 104, 214, 36, 94, 123, 386, 71, 236) / 1000, 0.081, 0.269),
    eq5d("three_netherlands", "EQ-5D-3L, Netherlands", c(36, 161, 82, 152, 32, 57, 86, 329, 124, 325) / 1000, 0.071, 0.234),
    eq5d("five_england", "EQ-5D-5L, England", c(58, 76, 207, 274, 50, 80, 164, 203, 50, 63, 162, 184, 63, 84, 276, 335, 78, 104, 285, 289) / 1000),
    eq5d("five_netherlands", "EQ-5D-5L, Netherlands", c(35, 57, 166, 203, 38, 61, 168, 168, 39, 87, 192, 192, 66, 92, 360, 415, 70, 145, 356, 421) / 1000, 0.047),
    eq5d("five_norway", "EQ-5D-5L, Norway", c(31.16, 64.985, 158.875, 205, 31.312, 65.302, 159.65, 206, 27.208, 56.743, 138.725, 179, 59.432, 123.947, 303.025, 391, 71.744, 149.624, 365.8, 472) / 1000),
    eq5d("five_uk", "EQ-5D-5L, United Kingdom", c(32, 58, 179, 279, 38, 60, 162, 206, 49, 86, 184, 212, 56, 66, 371, 479, 41, 126, 313, 391) / 1000),
    score("A plan's own sum", "own_sum", prorated(cbind(own[, -3], 6 - own[, 3]), 1), "a prorated sum with one item reversed"),
    score("A plan's own mean", "own_mean", prorated(own, 2) / 5, "the mean of the answered items"),
    score("A tariff of weights", "weighted", 1 + weights[d$state1, 1] + weights[d$state2, 2], "the sum of the file's weights"),
    score("A tariff of states", "listed", listed$value[match(10 * d$state1 + d$state2, listed$state)], "the file's value for each state"),
    score("A tariff from a choice experiment", "elicited", elicited[d$state1, 1] + elicited[d$state2, 2], paste("rescaled coefficients of", from("survival", "clogit")), FITTED)
  )
})

# ---- Write the file ----

wanted <- commandArgs(trailingOnly = TRUE)
stopifnot(wanted %in% names(problems))
rows <- if (length(wanted)) subset(read.csv(EXPECTED, colClasses = "character"), !problem %in% wanted)
for (name in if (length(wanted)) wanted else names(problems)) {
  message(name)
  set.seed(1) # for each, so that its rows do not depend on the others
  rows <- rbind(rows, cbind(problem = name, do.call(rbind, problems[[name]]())))
}
write.csv(rows[order(match(rows$problem, names(problems))), ], EXPECTED, row.names = FALSE, quote = c(2, 7))
