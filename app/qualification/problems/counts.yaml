format: 1
id: counts
title: Counts and ordinal outcomes
status: unblinded
simulated: true
data: {participants: {file: parallel.csv, id: id}}
arms: {column: arm, levels: {control: Control, active: Active}, control: control}
variables: {age: {type: continuous}, years: {type: continuous}}
outcomes: {falls: {type: count, better: lower}, grade: {type: ordinal, levels: [1, 2, 3, 4], better: higher}}
analyses:
  poisson: {outcome: falls, model: poisson, offset: years, adjust: [age]}
  overdispersed: {outcome: falls, model: negative_binomial, offset: years, adjust: [age]}
  ordinal: {outcome: grade, model: ordinal, adjust: [age]}
