format: 1
id: filling
title: Rules for missing values
status: unblinded
simulated: true
data: {visits: {file: repeated.csv, id: id, visit: month}}
arms: {column: arm, levels: {control: Control, active: Active}, control: control}
visits: [{id: 0, months: 0}, {id: 3, months: 3}, {id: 6, months: 6}, {id: 9, months: 9}]
outcomes: {score: {type: continuous, better: higher}}
analyses: {primary: {outcome: score, model: linear, at: 9, adjust: [baseline]}}
scenarios:
  carry_forward: {missing: {method: carry_forward}}
  carry_with_change: {missing: {method: carry_with_change, source: 3, at: 9}}
  arm_mean: {missing: {method: arm_mean, worse_by: 2}}
  worst: {missing: {method: worst}}
  best: {missing: {method: best}}
  value: {missing: {method: value, value: 45}}
  mean_score: {missing: {method: mean_score}, shift: [{outcome: score, arm: active, add: -5}]}
