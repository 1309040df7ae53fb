format: 1
id: estimands
title: Intercurrent events
status: unblinded
simulated: true
data: {visits: {file: repeated.csv, id: id, visit: month}}
arms: {column: arm, levels: {control: Control, active: Active}, control: control}
visits: [{id: 0, months: 0}, {id: 3, months: 3}, {id: 6, months: 6}, {id: 9, months: 9}]
variables: {rescue: {type: continuous, in_baseline: false}}
outcomes: {score: {type: continuous, better: higher}}
analyses:
  hypothetical:
    {outcome: score, model: t_test, at: 9, estimand: {events: {rescue: {time: {months: rescue}, strategy: hypothetical}}}}
  composite:
    outcome: score
    model: t_test
    at: 9
    estimand: {events: {rescue: {time: {months: rescue}, strategy: composite, value: 30}}}
  while_on_treatment:
    outcome: score
    model: t_test
    at: 9
    estimand: {events: {rescue: {time: {months: rescue}, strategy: while_on_treatment}}}
