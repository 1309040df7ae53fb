format: 1
id: sample_size
title: Sample sizes
status: unblinded
simulated: true
data: {participants: {file: parallel.csv, id: id}}
arms: {column: arm, levels: {control: Control, active: Active}, control: control}
outcomes: {after: {type: continuous}}
analyses: {primary: {outcome: after, model: t_test}}
sample_size: {difference: 4, sd: 10, power: 0.9, distribution: t, attrition: 0.15}
other_sample_sizes:
  - {label: Risks, risks: [0.4, 0.55], power: 0.8}
  - {label: Adjusted and clustered, difference: 3, sd: 10, correlation: 0.6, design_effect: 1.4, power: 0.9}
