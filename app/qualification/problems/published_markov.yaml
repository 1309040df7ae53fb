# Briggs's HIV model, with the inputs of the R package heemod.
format: 1
id: published_markov
title: A published Markov model
status: unblinded
arms: {levels: {mono: Zidovudine, comb: Zidovudine and lamivudine}, control: mono}
long_term:
  states: {A: CD4 above 200, B: CD4 below 200, C: AIDS, D: Dead}
  dead: D
  start: {A: 1}
  horizons: {all: {label: 20 years, years: 20}}
  correction: end
  currency: GBP
  discount: {costs: 0.06}
  thresholds: [10000]
  unit: life-year
  parameters:
    from_a: {counts: {A: 1251, B: 350, C: 116, D: 17}}
    from_b: {counts: {B: 731, C: 512, D: 15}}
    from_c: {counts: {C: 1312, D: 437}}
    relative_risk: 0.509
    treated: 1 if arm == "comb" and cycle <= 2 else 0
    risk: relative_risk if treated == 1 else 1
    drugs: 2278 + 2086.5 * treated
  transitions:
    A: {A: rest, B: from_a.B * risk, C: from_a.C * risk, D: from_a.D * risk}
    B: {B: rest, C: from_b.C * risk, D: from_b.D * risk}
    C: {C: rest, D: from_c.D * risk}
  costs: {A: 2756 + drugs, B: 3052 + drugs, C: 9007 + drugs}
