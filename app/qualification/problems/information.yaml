format: 1
id: information
title: A decision whose net benefit is normal
status: unblinded
simulated: true
arms: {levels: {control: Control, active: Active}, control: control}
long_term:
  states: {alive: Alive, dead: Dead}
  dead: dead
  start: {alive: 1}
  correction: start
  horizons: {year: {years: 1}}
  currency: GBP
  thresholds: [30000]
  draws: 20000
  parameters:
    relief: {value: 0.03, distribution: normal, se: 0.04}
    drug: {value: 500, distribution: normal, se: 700}
    visits: {value: 250, distribution: normal, se: 500}
  costs: 2000 + drug + visits if arm == "active" else 2000
  utilities: 0.5 + relief if arm == "active" else 0.5
value_of_information:
  population: {incidence: 4000, years: 8, discount: 0.035}
  groups: {spending: {parameters: [drug, visits]}}
  further_trial: {informs: [relief, visits], worth: 300, sizes: [100, 900], years: 2}
