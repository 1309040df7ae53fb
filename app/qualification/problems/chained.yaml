format: 1
id: chained
title: Imputation by chained equations
status: unblinded
simulated: true
data: {visits: {file: repeated.csv, id: id, visit: month}}
arms: {column: arm, levels: {control: Control, active: Active}, control: control}
visits: [{id: 0, months: 0}, {id: 3, months: 3}, {id: 6, months: 6}, {id: 9, months: 9}]
outcomes: {patchy: {type: continuous, better: higher}}
analyses: {primary: {outcome: patchy, model: linear, at: 9, adjust: [baseline]}}
scenarios:
  imputed: {missing: {method: chained, imputations: 500}}
  shifted: {extends: imputed, shift: [{outcome: patchy, arm: active, add: -5}]}
