format: 1
id: cost_models
title: Generalised linear models of costs
status: unblinded
simulated: true
data: {participants: {file: parallel.csv, id: id}}
arms: {column: arm, levels: {control: Control, active: Active}, control: control}
variables: {before: {type: continuous}}
economics:
  currency: GBP
  replicates: 200
  perspectives:
    gamma: {column: cost, model: gamma, adjust: [before]}
    poisson: {column: cost, model: poisson, adjust: [before]}
    gaussian: {column: cost, model: gaussian, adjust: [before]}
    inverse_gaussian: {column: cost, model: inverse_gaussian, adjust: [before]}
    two_part: {column: care, model: gamma, adjust: [before]}
  effects: {qaly: {column: qaly, thresholds: [20000]}}
