format: 1
id: crossover
title: A crossover trial
status: unblinded
simulated: true
design: crossover
data: {visits: {file: crossover.csv, id: id, visit: period}}
arms: {column: treatment, levels: {reference: Reference, test: Test}, control: reference}
visits: {periods: 2, weeks: 1}
outcomes: {auc: {type: continuous}}
analyses:
  primary:
    {outcome: auc, model: linear, response: log, random: [participant], level: 0.9, margin: {equivalence: [0.8, 1.25]}}
