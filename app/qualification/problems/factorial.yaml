format: 1
id: factorial
title: A factorial trial
status: unblinded
simulated: true
design: factorial
data: {participants: {file: parallel.csv, id: id}}
factors:
  drug: {column: arm, levels: {control: Control, active: Active}, control: control}
  walk: {column: walk, levels: {0: No walking, 1: Walking}, control: 0}
outcomes: {after: {type: continuous, baseline: before}}
analyses: {primary: {outcome: after, model: linear, adjust: [baseline]}}
