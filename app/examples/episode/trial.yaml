# The analysis plan of EPISODE, on simulated data. docs/examples/episode.md maps one to the other.
format: 1
id: episode
title: "EPISODE: Seizure dogs in refractory epilepsy"
description: A seizure dog against usual care, in a stepped wedge whose order was drawn within two training schools.
published_plan: Statistical analysis plan for the (cost-)effectiveness analyses of the EPISODE trial
departures:
  - section: Outcome measures and the cost-effectiveness analysis
    change: The ICECAP-A weights, unit costs, life table and threshold are illustrative. NHS-3, QOLIE-31-P, participation and burden come in as scores.
      Health care is four items (emergency visits, ambulance calls, inpatient days and the neurologist), and not the whole iMCQ.
    reason: The plan cites these instruments and sources, and gives neither their items, their values nor their scoring rules.
readings:
  - >-
    The Poisson model is fitted as planned. Its interval is too narrow where counts are overdispersed, so a negative binomial
    model stands beside it for seizures and inpatient days, and GEE for seizures.
  - The plan gives no time for the plateau. The example takes twelve months, for every outcome.
  - >-
    Three months are three periods of 28 days. From the day that training starts, a questionnaire is due every three months. It
    has the period effect of the planned visit before it, and the time on treatment of its own date.
  - An outlier is an observation whose Pearson residual exceeds three SDs.
  - Only 28-day periods with no diary at all are imputed. A partly kept diary counts for the days that it has.
  - >-
    In the long-term model the dog changes costs and utility but not survival. The benefit grows over the first year after the
    mean lag. A dog's training is paid as an annuity over eight years, in the model as in the trial's unit cost.
  - >-
    The within-trial increments compare all periods from the start of epilepsy training, or of placement, with those before. A
    Bultersmekke pup's basic training counts as usual care. The long-term model takes the effects at the plateau, so they are
    larger.
  - >-
    The scenario by share of training has the effect grow over each school's time from the lag's end to the exam: twelve months at
    Bultersmekke and four at Hulphond.
  - A hybrid measurement is one whose period lies partly between the start and the exam. Without them the effect is a step.
  - The transition is the dog's epilepsy training, from the start to the exam. At Hulphond the effect goes on growing after it.
status: unblinded
simulated: true
seed: 28
design: stepped_wedge
time_zero: 2019-06-03

data:
  participants: {file: participants.csv, id: id}
  visits: {file: questionnaires.csv, id: id, visit: period}
  diary:
    file: diary.csv
    id: id
    counts: [tonic_clonic, focal, atonic, absence, myoclonic, psychogenic, injuries, responded, alerted]
    free_days: {seizure_free: [tonic_clonic, focal, atonic, absence, myoclonic]}
  screening:
    file: screening.csv
    reason: {column: reason, levels: {few_seizures: Too few seizures, home: Home unsuitable for a dog, declined: Declined}}
  disposition:
    file: disposition.csv
    id: id
    event: event
    months: months
    reason: {column: reason, levels: {burden: Too much of a burden, no_contact: Could not be contacted}}

sequences:
  column: school
  levels: &schools {bma: Bultersmekke, hn: Hulphond Nederland}
  order: place
  labels: [Usual care, Seizure dog]
  start: dog_started            # epilepsy training at Bultersmekke; placement at home at Hulphond
  measured_on: completed_on     # the questionnaires start afresh from that day
  transition_until: exam_passed
  stratum: school
  timing: {lag_months: {bma: 0, hn: 6}, plateau_months: 12}

visits: {periods: 39, days: 28}

questionnaires:
  eq5d: {instrument: eq5d_5l, items: "eq_{item}", value_set: netherlands}
  icecap:
    {instrument: tariff, items: "icecap_{item}", weights: {file: icecap_tariff.csv}, name: ICECAP-A, source: Weights made up for this example}

variables:
  age: {label: Age, unit: years, type: continuous}
  female: {label: Female, type: binary, column: sex, event: female}
  duration: {label: Time with epilepsy, unit: years, type: continuous}
  seizures_at_start:
    label: Seizures in the first twelve weeks
    unit: per 28 days
    type: continuous
    summary: median
    derive: "28 * (seizures[1] + seizures[2] + seizures[3]) / (days[1] + days[2] + days[3])"
  school: {label: Training school, type: categorical, levels: *schools, in_baseline: false}
  worst_type:
    label: Worst seizure type by NHS-3
    type: categorical
    levels: {tonic_clonic: Tonic-clonic, focal: Focal, atonic: Atonic}

outcomes:
  seizures: &seizures
    label: Seizure count
    type: count
    better: lower
    group: Primary outcome
    derive: major + diary.absence + diary.myoclonic
    per: {outcome: days, times: 28}
  major:
    <<: &other {<<: *seizures, group: Other counts from the diary}
    label: Count without absences and myoclonic jerks
    derive: diary.tonic_clonic + diary.focal + diary.atonic
  worst:
    <<: *other
    label: Count of the worst seizure type
    derive: diary.tonic_clonic if worst_type == "tonic_clonic" else diary.focal if worst_type == "focal" else diary.atonic
  with_psychogenic: {<<: *other, label: Count with psychogenic seizures, derive: seizures + diary.psychogenic}
  free_days: {<<: *other, label: Count of seizure-free days, better: higher, derive: diary.seizure_free}
  days: {label: Days recorded, type: count, column: diary.days, group: Other counts from the diary}
  responded: &dog
    {label: The dog responded, type: count, column: diary.responded, per: {outcome: seizures, times: 100, unit: "% of seizures"}, group: The dog}
  alerted: {<<: *dog, label: The dog alerted beforehand, column: diary.alerted}
  injuries: {<<: *seizures, label: Count of seizures with injury, derive: diary.injuries, group: Severity}
  nhs3: {label: NHS-3, type: continuous, better: lower, group: Severity}
  eq5d: &quality {label: EQ-5D-5L, type: continuous, better: higher, group: Quality of life and well-being}
  qolie: {<<: *quality, label: QOLIE-31-P}
  icecap: {<<: *quality, label: "ICECAP-A, made-up tariff"}
  contact: &participation {<<: *quality, label: Social contact, group: Social participation}
  daily: {<<: *participation, label: Daily activities}
  leisure: {<<: *participation, label: Leisure activities}
  carer_contact: &carer {<<: *quality, label: The carer's social contact, group: The carer}
  carer_daily: {<<: *carer, label: The carer's daily activities}
  carer_leisure: {<<: *carer, label: The carer's leisure activities}
  carer_burden: {<<: *carer, label: The carer's burden, better: lower}
  emergency: &use {label: Emergency visits, type: count, better: lower, group: Use of care and costs}
  ambulance: {<<: *use, label: Ambulance calls}
  admissions: {<<: *use, label: Hospital admissions}
  inpatient: {<<: *use, label: Inpatient days}
  care_cost: {<<: *use, label: Cost of health care and informal care, unit: €, type: continuous, cost_of: [Health care, Informal care]}
  productivity: {<<: *use, label: Cost of lost productivity, unit: €, type: continuous, cost_of: Productivity}

populations:
  itt: {label: Intention to treat}
  bultersmekke: {label: Bultersmekke alone, where: school == "bma"}

scenarios:
  main: {label: Main analysis}
  later_2: {<<: &everyone {populations: [itt]}, label: Effect begins 2 months later, timing: {lag_months: {bma: 2, hn: 8}}, parameters: {mean_lag: 4.64}}
  later_4: {<<: *everyone, label: Effect begins 4 months later, timing: {lag_months: {bma: 4, hn: 10}}, parameters: {mean_lag: 6.64}}
  later_6: {<<: *everyone, label: Effect begins 6 months later, timing: {lag_months: {bma: 6, hn: 12}}, parameters: {mean_lag: 8.64}}
  placement: {<<: *everyone, label: Hulphond from placement, timing: {lag_months: 0}, parameters: {mean_lag: 0}}
  placement_2: {<<: *everyone, label: Hulphond 2 months from placement, timing: {lag_months: {bma: 0, hn: 2}}, parameters: {mean_lag: 0.88}}
  placement_4: {<<: *everyone, label: Hulphond 4 months from placement, timing: {lag_months: {bma: 0, hn: 4}}, parameters: {mean_lag: 1.76}}
  in_training:
    <<: *everyone
    label: With a term for a dog in training
    terms: {training: {label: A dog in epilepsy training, until: exam_passed}}
  trained:
    <<: *everyone
    label: With a term for a trained dog
    terms: {trained: {label: A trained dog, start: exam_passed}}
  basic:
    label: With a term for basic training
    populations: [bultersmekke]
    terms: {basic: {label: Twelve months of basic training, start: basic_training, plateau_months: 12}}
  major: {<<: *everyone, label: No absences or myoclonic jerks, outcomes: {seizures: major}}
  worst: {<<: *everyone, label: The worst seizure type alone, outcomes: {seizures: worst}}
  psychogenic: {<<: *everyone, label: With psychogenic seizures, outcomes: {seizures: with_psychogenic}}
  free_days: {<<: *everyone, label: Seizure-free days, outcomes: {seizures: free_days}}
  fractions: {<<: *everyone, label: Share of training completed, timing: {plateau_months: {bma: 12, hn: 4}}}
  no_hybrid: {<<: *everyone, label: No hybrid measurements, timing: {lag_months: 0, plateau_months: 0, skip_transition: true}}
  no_outliers: {<<: *everyone, label: No outliers, without_outliers: 3}
  imputed:
    <<: *everyone
    label: Multiple imputation
    missing: {method: chained, outcomes: [seizures, eq5d, costs], by_arm: false, imputations: 20, using: [age]}
  not_replaced: {<<: *everyone, label: The dog is not replaced, parameters: {replaced: 0}}

supplement:
  scenarios: [later_2, later_4, later_6, placement, placement_2, placement_4, in_training, trained, basic, fractions, no_hybrid]

analyses:
  primary: &counts {label: Poisson mixed model, outcome: seizures, model: poisson, offset: days, random: [participant]}
  negative_binomial: {<<: *counts, label: Negative binomial mixed model, model: negative_binomial}
  gee: {label: Poisson GEE, outcome: seizures, model: poisson, offset: days, gee: exchangeable}
  injuries: {<<: *counts, label: injuries, outcome: injuries}
  nhs3: {<<: &normal {model: linear, random: [participant]}, outcome: nhs3}
  eq5d: {<<: *normal, outcome: eq5d}
  qolie: {<<: *normal, outcome: qolie}
  icecap: {<<: *normal, outcome: icecap}
  contact: {<<: *normal, outcome: contact}
  daily: {<<: *normal, outcome: daily}
  leisure: {<<: *normal, outcome: leisure}
  carer_contact: {<<: *normal, outcome: carer_contact}
  carer_daily: {<<: *normal, outcome: carer_daily}
  carer_leisure: {<<: *normal, outcome: carer_leisure}
  carer_burden: {<<: *normal, outcome: carer_burden}
  emergency: {<<: *normal, outcome: emergency, model: poisson}
  ambulance: {<<: *normal, outcome: ambulance, model: poisson}
  admissions: {<<: *normal, outcome: admissions, model: poisson}
  inpatient: {<<: *normal, outcome: inpatient, model: poisson}
  inpatient_overdispersed: {<<: *normal, label: Negative binomial mixed model, outcome: inpatient, model: negative_binomial}
  care_cost: {<<: *normal, outcome: care_cost}
  productivity: {<<: *normal, outcome: productivity}

costing:
  unit_costs: {file: unit_costs.csv}   # illustrative
  price_year: 2021
  resources:
    dog: dog_months
    emergency: emergency
    ambulance: ambulance
    inpatient: inpatient
    neurologist: neurologist
    informal_care: {quantity: care_hours, weekly: true, ceiling: 112}
    travel: {per_contact: {neurologist: 2 * 30}}
    absence: {absenteeism: {days: sick_days, hours_a_day: 7, friction_days: 97}, asked_if: in_work}
    presenteeism: {presenteeism: {days: days_affected, efficiency: efficiency, hours_a_day: 7}, asked_if: in_work, priced_as: absence}
    unpaid_work: unpaid_hours

economics:
  replicates: 2500
  currency: EUR
  discount: {costs: 0.04, effects: 0.015}
  perspectives:
    societal: {label: Societal, categories: [Seizure dog, Health care, Informal care, Travel, Productivity], adjust: [baseline]}
  effects:
    qaly: {label: QALYs, area_under: eq5d, adjust: [baseline], thresholds: [50000]}   # an illustrative threshold

long_term:
  states: {alive: Alive, dead: Dead}
  dead: dead
  start: {alive: 1}
  correction: start
  horizons:
    lifetime: {label: Lifetime, to_age: 100}
    one_dog: {label: One dog's working life, years: 8}
  age: age
  life_table: {file: life_table.csv, value: rate, holds: rate}   # illustrative, like the values below
  draws: 1000
  hazard_ratios: {alive: excess_mortality}
  parameters:
    excess_mortality: {label: "Mortality over the population's, illustrative", value: 2.5, distribution: lognormal, se: 0.2}
    training: {label: "Training a dog, illustrative", value: 40000, distribution: gamma, se: 4000}
    keep: {label: "Keeping a dog for a year, illustrative", value: 1720, distribution: gamma, se: 200}
    usual_cost: {label: Cost a year, trial: mean, perspective: societal, without: dog, by_arm: false}
    cost_change: {label: Change in other costs a year, trial: effect, perspective: societal, without: dog}
    usual_utility: {label: Utility, trial: mean, outcome: eq5d, by_arm: false}
    utility_gain: {label: Gain in utility, trial: effect, outcome: eq5d}
    replaced: 1
    has_dog: 1 if arm == "intervention" and (replaced == 1 or time < 8) else 0
    mean_lag: 2.64   # in months: 6 for the 11 of 25 whose dog is from Hulphond
    benefit: has_dog * max(0, min(time + 0.5 - mean_lag / 12, 1))   # the share of the effect at each year's middle
    annuity: 7.002   # the present value of 1 a year, paid in advance for a dog's eight years, at 4%
  costs: usual_cost + benefit * cost_change + has_dog * (keep + training / annuity)
  utilities: usual_utility + benefit * utility_gain
