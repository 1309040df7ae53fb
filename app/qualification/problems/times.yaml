format: 1
id: times
title: Times to an event
status: unblinded
simulated: true
data:
  participants: {file: parallel.csv, id: id}
  events: {file: attacks.csv, id: id}
arms: {column: arm, levels: {control: Control, active: Active}, control: control}
variables: {site: {type: categorical}, age: {type: continuous}}
outcomes:
  failure: {type: time_to_event, derive: status > 0, time: {months: months}, better: later, at_times: {months: [12]}}
  relapse:
    {type: time_to_event, column: status, event: 1, competing: [2], time: {months: months}, better: later,
     at_times: {months: [12]}}
  attack: {type: time_to_event, recurrent: true, time: {months: month, followed: months}, better: later}
analyses:
  cox: {outcome: failure, model: cox, adjust: [age]}
  stratified: {outcome: failure, model: cox, strata: [site], errors: model}
  restricted: {outcome: failure, model: rmst, up_to: {months: 24}}
  risk: {outcome: failure, model: cumulative_risk, up_to: {months: 24}}
  competing: {outcome: relapse, model: fine_gray, adjust: [age]}
  recurrent: {outcome: attack, model: andersen_gill}
