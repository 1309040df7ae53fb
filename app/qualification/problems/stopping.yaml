format: 1
id: stopping
title: Stopping boundaries and conditional power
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
  harm: {spending: pocock, alpha: 0.05}
  power: 0.9
