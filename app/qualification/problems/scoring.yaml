format: 1
id: scoring
title: Questionnaires and tariffs
status: unblinded
simulated: true
data: {participants: {file: answers.csv, id: id}}
arms: {column: arm, levels: {control: Control, active: Active}, control: control}
questionnaires:
  pdq: {instrument: pdq39, items: "pdq{item}"}
  moca: {instrument: moca, items: "moca{item}", maximum: 22, education: education}
  updrs: {instrument: mds_updrs, items: "u{item}"}
  nms: {instrument: mds_nms, items: "nms{item}"}
  nmf: {instrument: mds_nmf, items: "nmf{item}"}
  ghq: {instrument: ghq12, items: "ghq{item}"}
  zarit: {instrument: zarit, items: "zarit{item}"}
  carer: {instrument: carer_qol, items: "carer{item}"}
  vfq: {instrument: nei_vfq25, items: "vfq{item}"}
  hui: {instrument: hui3, items: "hui_{item}"}
  three_uk: {instrument: eq5d_3l, value_set: uk, items: "three_{item}"}
  three_netherlands: {instrument: eq5d_3l, value_set: netherlands, items: "three_{item}"}
  five_england: {instrument: eq5d_5l, value_set: england, items: "five_{item}"}
  five_netherlands: {instrument: eq5d_5l, value_set: netherlands, items: "five_{item}"}
  five_norway: {instrument: eq5d_5l, value_set: norway, items: "five_{item}"}
  five_uk: {instrument: eq5d_5l, value_set: uk, items: "five_{item}"}
  own_sum: {instrument: sum, items: "own{item}", count: 5, range: [1, 5], reverse: [3], allow_missing: 1}
  own_mean: {instrument: mean, items: "own{item}", count: 5, range: [1, 5], allow_missing: 2}
  weighted: {instrument: tariff, items: [state1, state2], weights: {file: tariff_weights.csv}, start: 1}
  listed: {instrument: tariff, items: [state1, state2], states: {file: tariff_states.csv}}
  elicited: {instrument: tariff, items: [state1, state2], choices: {file: choices.csv, dimensions: [first, second]}}
variables:
  pdq: {type: continuous}
  pdq.mobility: {type: continuous}
  moca: {type: continuous}
  updrs: {type: continuous}
  updrs.part3: {type: continuous}
  nms: {type: continuous}
  nmf: {type: continuous}
  ghq: {type: continuous}
  zarit: {type: continuous}
  carer: {type: continuous}
  vfq: {type: continuous}
  vfq.general_health: {type: continuous}
  vfq.driving: {type: continuous}
  hui: {type: continuous}
  three_uk: {type: continuous}
  three_netherlands: {type: continuous}
  five_england: {type: continuous}
  five_netherlands: {type: continuous}
  five_norway: {type: continuous}
  five_uk: {type: continuous}
  own_sum: {type: continuous}
  own_mean: {type: continuous}
  weighted: {type: continuous}
  listed: {type: continuous}
  elicited: {type: continuous}
