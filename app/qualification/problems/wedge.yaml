format: 1
id: wedge
title: A stepped wedge
status: unblinded
simulated: true
design: stepped_wedge
randomised_by: clinic
data: {visits: {file: wedge.csv, id: id, visit: period}}
visits: [{id: 1, months: 3}, {id: 2, months: 6}, {id: 3, months: 9}, {id: 4, months: 12}]
sequences: {column: sequence, schedule: {A: 2, B: 3, C: 4}}
variables: {clinic: {type: categorical}}
outcomes: {score: {type: continuous}}
analyses: {primary: {outcome: score, model: linear, random: [clinic, participant]}}
