format: 1
id: extrapolation
title: A Markov model with inputs from the trial
status: unblinded
simulated: true
data: {participants: {file: parallel.csv, id: id}}
arms: {column: arm, levels: {control: Control, active: Active}, control: control}
outcomes:
  failure: {type: time_to_event, derive: status > 0, time: {months: months}, better: later}
  utility: {type: continuous, column: qaly}
long_term:
  states: {well: Well, ill: Ill}
  start: {well: 1}
  correction: simpson
  horizons: {all: {years: 10}}
  currency: GBP
  thresholds: [20000]
  draws: 100
  parameters:
    onset: {trial: survival, outcome: failure, curves: [weibull]}
    quality: {trial: mean, outcome: utility}
  transitions: {well: {well: rest, ill: onset}}
  costs: {well: 0, ill: 4000}
  utilities: {well: quality, ill: 0.5}
