format: 1
id: futility
title: A boundary for futility
status: unblinded
simulated: true
data: {participants: {file: parallel.csv, id: id}}
arms: {column: arm, levels: {control: Control, active: Active}, control: control}
outcomes: {cured: {type: binary, better: higher}}
analyses: {primary: {outcome: cured, model: logistic}}
interim:
  planned: 300
  earlier_looks: [90]
  efficacy: {spending: obrien_fleming}
  power: 0.9
  futility: {spending: obrien_fleming}
  drift: 3.2826943 # that of rpact's design
