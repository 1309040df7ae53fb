format: 1
id: means
title: Continuous outcomes
status: unblinded
simulated: true
data: {participants: {file: parallel.csv, id: id}}
arms: {column: arm, levels: {control: Control, active: Active}, control: control}
variables:
  site: {type: categorical}
  sex: {type: categorical}
  bmi: {type: continuous}
  took: {type: binary}
outcomes:
  after: {type: continuous, baseline: before, better: higher}
  level: {type: continuous, baseline: before}
analyses:
  ancova: {outcome: after, model: linear, adjust: [baseline, site], subgroups: [sex]}
  pooled: {outcome: after, model: t_test}
  welch: {outcome: after, model: t_test, welch: true}
  change: {outcome: after, model: t_test, response: change, margin: {non_inferiority: 1}}
  logged: {outcome: level, model: linear, response: log, adjust: [log(baseline)]}
  ranks: {outcome: after, model: rank}
  exact_ranks: {outcome: after, model: rank, where: site == "A"}
  compliers: {outcome: after, model: cace, received: took, adjust: [baseline]}
  centre_mean: {outcome: after, model: linear, adjust: [bmi], missing_covariates: {method: centre_mean, centre: site}}
  indicator: {outcome: after, model: linear, adjust: [bmi], missing_covariates: {method: indicator}}
