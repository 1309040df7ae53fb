format: 1
id: reference_based
title: Reference-based imputation
status: unblinded
simulated: true
data: {visits: {file: repeated.csv, id: id, visit: month}}
arms: {column: arm, levels: {control: Control, active: Active}, control: control}
visits: [{id: 0, months: 0}, {id: 3, months: 3}, {id: 6, months: 6}, {id: 9, months: 9}]
outcomes: {walking: {type: continuous, better: higher}}
analyses: {primary: {outcome: walking, model: linear, at: 9, adjust: [baseline]}}
scenarios:
  mar: {missing: {method: reference, assumption: mar, imputations: 150}}
  jump_to_reference: {missing: {method: reference, assumption: jump_to_reference, imputations: 150}}
  copy_reference: {missing: {method: reference, assumption: copy_reference, imputations: 150}}
  copy_increments: {missing: {method: reference, assumption: copy_increments, imputations: 150}}
  last_mean: {missing: {method: reference, assumption: last_mean, imputations: 150}}
