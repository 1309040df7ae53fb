format: 1
id: markov
title: A Markov model with a life table
status: unblinded
simulated: true
arms: {levels: {control: Control, active: Active}, control: control}
long_term:
  states: {well: Well, ill: Ill, dead: Dead}
  dead: dead
  start: {well: 0.9, ill: 0.1}
  cycle_months: 6
  correction: half
  horizons: {all: {years: 20}}
  age: 60
  life_table: {file: life_table.csv, value: qx}
  hazard_ratios: {ill: 2.5}
  currency: GBP
  discount: {costs: 0.035, effects: 0.015}
  thresholds: [20000]
  draws: 20000
  parameters:
    onset: {value: 0.06, distribution: beta, se: 0.015}
    relative_risk: {value: 0.7, distribution: lognormal, se: 0.25}
    care: {value: 4000, distribution: gamma, se: 800}
    risk: onset * relative_risk if arm == "active" else onset
  transitions: {well: {well: rest, ill: risk}}
  costs: {well: 900 if arm == "active" else 0, ill: care}
  utilities: {well: 0.85, ill: 0.6}
