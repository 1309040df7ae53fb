format: 1
id: economics
title: An economic evaluation of three arms
status: unblinded
simulated: true
data:
  participants: {file: three_arms.csv, id: id}
  visits: {file: three_arms_visits.csv, id: id, visit: month}
  disposition: {file: disposition.csv, id: id, event: event, months: month}
arms: {column: arm, levels: {usual: Usual care, low: Low dose, high: High dose}, control: usual}
visits: [{id: 0, months: 0}, {id: 6, months: 6}, {id: 18, months: 18}, {id: 24, months: 24}]
outcomes: {utility: {type: continuous, better: higher}}
costing:
  unit_costs: {file: unit_costs.csv}
  price_year: 2022
  price_index: {2020: 94, 2022: 100}
  resources:
    gp: gp
    nights: nights
    packs: packs
    pump: pump
    care_hours: {quantity: care_hours, weekly: true, ceiling: 4}
economics:
  currency: GBP
  replicates: 10000
  discount: {costs: 0.035, effects: 0.015}
  perspectives:
    health: {categories: [Primary care, Hospital, Treatment]}
    societal: {categories: [Primary care, Hospital, Treatment, Informal care]}
  effects:
    qaly: {area_under: utility, adjust: [baseline], thresholds: [20000, 30000]}
