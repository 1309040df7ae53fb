format: 1
id: imputed_costs
title: Imputation inside the bootstrap
status: unblinded
simulated: true
data: {participants: {file: parallel.csv, id: id}}
arms: {column: arm, levels: {control: Control, active: Active}, control: control}
scenarios: {imputed: {missing: {method: chained, imputations: 500}}}
economics:
  currency: GBP
  replicates: 5000
  perspectives: {health: {column: billed}}
  effects: {qaly: {column: qaly, thresholds: [20000]}}
