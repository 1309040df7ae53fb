format: 1
id: summaries
title: The flow, the baseline and harms
status: unblinded
simulated: true
data:
  participants: {file: three_arms.csv, id: id}
  visits: {file: three_arms_visits.csv, id: id, visit: month}
  screening: {file: screening.csv, reason: reason}
  disposition: {file: disposition.csv, id: id, event: event, months: month}
  adverse_events: {file: adverse_events.csv, id: id, term: term, serious: serious}
arms: {column: arm, levels: {usual: Usual care, low: Low dose, high: High dose}, control: usual}
visits: [{id: 0, months: 0}, {id: 6, months: 6}, {id: 18, months: 18}, {id: 24, months: 24}]
variables: {age: {type: continuous}, sex: {type: categorical}}
outcomes: {utility: {type: continuous, better: higher}}
populations:
  all: {label: Everyone randomised}
  older: {exclude: {Under 65: age < 65}}
analyses: {primary: {outcome: utility, model: t_test, at: 24}}
