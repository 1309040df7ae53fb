format: 1
id: multiplicity
title: Contrasts and families of tests
status: unblinded
simulated: true
data: {participants: {file: three_arms.csv, id: id}}
arms: {column: arm, levels: {usual: Usual care, low: Low dose, high: High dose}, control: usual}
outcomes: {score: {type: continuous, better: higher}}
analyses:
  doses: {outcome: score, model: linear}
  contrasted: {outcome: score, model: linear, contrasts: {any_dose: {arm: [low, high], against: usual}}}
  ranks: {outcome: score, model: rank}
multiplicity:
  holm: {method: holm, tests: [contrasted]}
  hochberg: {method: hochberg, tests: [contrasted]}
  fixed_order: {method: fixed_order, tests: ["doses[low]", "doses[high]"]}
  dunnett: {method: dunnett, tests: [doses]}
