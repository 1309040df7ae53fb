format: 1
id: wedge_size
title: The sample size of a stepped wedge
status: unblinded
simulated: true
design: stepped_wedge
data: {visits: {file: wedge.csv, id: id, visit: period}}
visits: [{id: 1, months: 3}, {id: 2, months: 6}, {id: 3, months: 9}, {id: 4, months: 12}]
sequences: {column: sequence, schedule: {A: 2, B: 3, C: 4}}
sample_size: {difference: 2, sd: 6, within_person: 0.5, power: 0.9}
outcomes: {score: {type: continuous}}
