format: 1
id: haybittle_peto
title: Haybittle and Peto's rule
status: unblinded
simulated: true
data: {participants: {file: parallel.csv, id: id}}
arms: {column: arm, levels: {control: Control, active: Active}, control: control}
outcomes: {cured: {type: binary, better: higher}}
analyses: {primary: {outcome: cured, model: logistic}}
interim:
  planned: 300
  earlier_looks: [90]
  efficacy: {spending: haybittle_peto}
