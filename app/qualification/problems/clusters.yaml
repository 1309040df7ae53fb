format: 1
id: clusters
title: A cluster trial
status: unblinded
simulated: true
randomised_by: clinic
data: {participants: {file: clusters.csv, id: id}}
arms: {column: arm, levels: {control: Control, active: Active}, control: control}
variables: {clinic: {type: categorical}, age: {type: continuous}}
outcomes: {score: {type: continuous}, cured: {type: binary}, falls: {type: count}}
analyses:
  mixed: {outcome: score, model: linear, adjust: [age], random: [clinic]}
  gee: {outcome: cured, model: logistic, gee: exchangeable}
  counts: {outcome: falls, model: poisson, random: [clinic]}
