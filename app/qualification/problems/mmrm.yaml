format: 1
id: mmrm
title: Mixed models for repeated measures
status: unblinded
simulated: true
data: {visits: {file: repeated.csv, id: id, visit: month}}
arms: {column: arm, levels: {control: Control, active: Active}, control: control}
visits: [{id: 0, months: 0}, {id: 3, months: 3}, {id: 6, months: 6}, {id: 9, months: 9}]
outcomes: {score: {type: continuous, better: higher}}
analyses:
  unstructured:
    {outcome: score, model: linear, over: [3, 6, 9], at: 9, adjust: [baseline], covariance: unstructured}
  toeplitz:
    {outcome: score, model: linear, over: [3, 6, 9], at: 9, adjust: [baseline], covariance: toeplitz}
  ar1:
    {outcome: score, model: linear, over: [3, 6, 9], at: 9, adjust: [baseline], covariance: ar1}
  compound_symmetry:
    {outcome: score, model: linear, over: [3, 6, 9], at: 9, adjust: [baseline], covariance: compound_symmetry}
  heterogeneous_toeplitz:
    {outcome: score, model: linear, over: [3, 6, 9], at: 9, adjust: [baseline], covariance: heterogeneous_toeplitz}
  heterogeneous_ar1:
    {outcome: score, model: linear, over: [3, 6, 9], at: 9, adjust: [baseline], covariance: heterogeneous_ar1}
  heterogeneous_compound_symmetry:
    {outcome: score, model: linear, over: [3, 6, 9], at: 9, adjust: [baseline], covariance: heterogeneous_compound_symmetry}
  ante_dependence:
    {outcome: score, model: linear, over: [3, 6, 9], at: 9, adjust: [baseline], covariance: ante_dependence}
  kenward_roger:
    {outcome: score, model: linear, over: [3, 6, 9], at: 9, adjust: [baseline], covariance: unstructured, df: kenward_roger}
