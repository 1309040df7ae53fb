format: 1
id: repeated
title: Repeated measures
status: unblinded
simulated: true
data: {visits: {file: repeated.csv, id: id, visit: month}}
arms: {column: arm, levels: {control: Control, active: Active}, control: control}
visits: [{id: 0, months: 0}, {id: 3, months: 3}, {id: 6, months: 6}, {id: 9, months: 9}]
outcomes: {score: {type: continuous, better: higher}, well: {type: binary, better: higher}}
analyses:
  intercepts: {outcome: score, model: linear, over: [3, 6, 9], at: 9, adjust: [baseline], random: [participant]}
  kenward_roger:
    {outcome: score, model: linear, over: [3, 6, 9], at: 9, adjust: [baseline], random: [participant], df: kenward_roger}
  slopes:
    {outcome: score, model: linear, over: [0, 3, 6, 9], slope: {months: 1}, random: [participant], random_slopes: true}
  gee: {outcome: well, model: logistic, over: [3, 6, 9], gee: exchangeable}
  glmm: {outcome: well, model: logistic, over: [3, 6, 9], random: [participant]}
