format: 1
id: binary
title: Binary outcomes
status: unblinded
simulated: true
data: {participants: {file: parallel.csv, id: id}}
arms: {column: arm, levels: {control: Control, active: Active}, control: control}
variables: {site: {type: categorical}, age: {type: continuous}}
outcomes: {cured: {type: binary, better: higher}, rash: {type: binary, better: lower}}
analyses:
  difference: {outcome: cured, model: risk_difference}
  fisher: {outcome: rash, model: risk_difference, test: fisher}
  standardised: {outcome: cured, model: risk_difference, adjust: [age]}
  ratio: {outcome: cured, model: risk_ratio, adjust: [age]}
  odds: {outcome: cured, model: logistic, adjust: [age]}
  firth: {outcome: rash, model: logistic, adjust: [age], firth: true}
  stratified_difference: {outcome: cured, model: risk_difference, strata: [site]}
  stratified_ratio: {outcome: cured, model: risk_ratio, strata: [site]}
  stratified_odds: {outcome: cured, model: logistic, strata: [site]}
