format: 1
id: bootstrap
title: The bootstrap of a skewed outcome
status: unblinded
simulated: true
data: {participants: {file: parallel.csv, id: id, where: site == "A"}}
arms: {column: arm, levels: {control: Control, active: Active}, control: control}
outcomes: {level: {type: continuous}}
analyses: {skewed: {outcome: level, model: t_test, bootstrap: 20000}}
