# The Sick-Sicker model, with the inputs of the DARTH group's tutorial.
format: 1
id: sick-sicker
title: Sick-Sicker, a published model
status: unblinded
arms: {levels: {SoC: Standard of care, A: Strategy A, B: Strategy B, AB: Strategy AB}, control: SoC}
long_term:
  states: {H: Healthy, S1: Sick, S2: Sicker, D: Dead}
  dead: D
  start: {H: 1}
  age: 25
  horizons: {all: {label: To age 100, to_age: 100}}
  # The published totals swap the 2/3 and 4/3 of Simpson's rule; `correction: simpson` is the textbook rule.
  correction: weights
  weights: {first: 1/3, last: 1/3, odd: 2/3, even: 4/3}
  currency: USD
  discount: {costs: 0.03, effects: 0.03}
  thresholds: [100000]
  death_rate: 0.002
  hazard_ratios: {S1: 3, S2: 10}
  parameters:
    on_a: 1 if arm in ["A", "AB"] else 0
    on_b: 1 if arm in ["B", "AB"] else 0
    treatment: 12000 * on_a + 13000 * on_b
  transitions:
    H: {H: rest, S1: 1 - exp(-0.15)}
    S1: {S1: rest, H: 1 - exp(-0.5), S2: 1 - exp(-0.105 * (0.6 if on_b == 1 else 1))}
  costs: {H: 2000, S1: 4000 + treatment, S2: 15000 + treatment}
  utilities: {H: 1, S1: 0.95 if on_a == 1 else 0.75, S2: 0.5}
