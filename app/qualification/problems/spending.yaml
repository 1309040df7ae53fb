format: 1
id: spending
title: Other spending functions
status: unblinded
simulated: true
data: {participants: {file: parallel.csv, id: id}}
arms: {column: arm, levels: {control: Control, active: Active}, control: control}
outcomes: {cured: {type: binary, better: higher}}
analyses: {primary: {outcome: cured, model: logistic}}
interim:
  planned: 300
  earlier_looks: [90]
  efficacy: {spending: hwang_shih_decani, gamma: -4}
  harm: {spending: power, rho: 2}
