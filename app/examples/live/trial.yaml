# The analysis plan of LIVE@Home.Path, on simulated data. docs/examples/live.md maps one to the other.
format: 1
id: live
title: "LIVE@Home.Path: A coordinator for dementia at home"
description: A municipal coordinator against usual care, in a stepped wedge of dyads. Each "person" here is a person with dementia and their carer.
published_plan: LIVE@Home.Path statistical analysis plan, version of 17 January 2023
departures:
  - section: Exploratory objectives
    change: QoL-AD, the GDS and the EQ-5D-5L have no analysis by cluster, and the first two none by item. The clusters of the RSS and the NPI are stand-ins.
    reason: The plan gives no instrument's items or clusters.
readings:
  - >-
    Equation (1) has no period term, though the text requires one. The primary analysis has period effects, and the equation as
    printed is a sensitivity analysis. Both take the baseline as an observation.
  - The subgroups by burden come from a model that adjusts for baseline instead, since a baseline cannot be both.
  - The primary analysis takes exposure as planned. Exposure as delivered is a sensitivity analysis and a scenario.
  - The generalised model of hours and of costs is negative binomial. The log scale adds 1, since hours can be 0.
  - >-
    To improve is to be below one's baseline. The test is made at 6 and at 12 months, the periods that have both conditions. For
    the RSS both tests are primary.
  - Those who benefited most are the top quarter by their fall over their first period with a coordinator.
  - The plan lists no items. Those of the RSS and the NPI, and their clusters, are stand-ins.
  - >-
    The plan's 260 dyads with 20% lost come to 325, not its 315. Its assumptions for the stepped wedge give 147 dyads by
    generalised least squares at 80% power, not its 240. It states no power for that calculation.
  - The carer's EQ-5D-5L, EQ VAS and GDS go on after the person with dementia has died.
  - The plan values a retired carer's leisure at 35% of the average income. The example does the same for an unemployed carer.
  - The plan sets no thresholds, so those of the economics are illustrative, like the unit costs.
  - The simulated dyads leave the trial on a move to a nursing home, so only respite stays are costed.
  - >-
    The economics count the period in which somebody dies, and no later one. The mixed models of costs are of those alive at each
    visit.
  - >-
    The clinical models have the covariates that the plan lists. The plan gives none for the economics, where costs are adjusted
    for their baseline, hours of care, the carer's work and the municipality, and effects for their baseline and the municipality.
  - >-
    Lockdown postponed the second sequence in two municipalities, which Roll-out shows as half a period's exposure. The chi-square
    tests count a dyad with any exposure as exposed.
  - Subgroups are for the four mixed models, which can test an interaction, and not for the chi-square tests.
  - >-
    The plan promises a list of covariates that predict missingness, and gives none. Its general covariates serve as that list in
    the primary analyses, and further analyses add any that the data point to.
  - >-
    The "QoLs" of the economics are QoL-AD and the QALYs. The EQ VAS has no cost-effectiveness result.
status: unblinded
simulated: true
seed: 273581
design: stepped_wedge

data:
  participants: {file: participants.csv, id: id}
  visits: {file: visits.csv, id: id, visit: month}
  screening:
    file: screening.csv
    reason: {column: reason, levels: {criteria: Did not meet the criteria, declined: Declined}}
  disposition:
    file: disposition.csv
    id: id
    event: event
    months: months
    reason:
      column: reason
      levels: {nursing_home: Moved to a nursing home, burden: Too much of a burden, no_contact: Could not be contacted}

sequences:
  column: sequence
  levels: {1: Sequence 1, 2: Sequence 2, 3: Sequence 3}
  labels: [Usual care, LIVE]
  schedule: {1: 6, 2: 12, 3: 18}
  exposure: exposure
  timing: {as_planned: true}

sample_size:
  {label: Before recruitment, outcome: rud_week, difference: 7, sd: 20, power: 0.8, distribution: t, attrition: 0.2, stated: 315}
other_sample_sizes:
  - {label: As a stepped wedge, outcome: rud_week, difference: 7, sd: 20, within_person: 0.1075, power: 0.8, attrition: 0.2, stated: 288}
reporting: {mean_decimals: 1, sd_decimals: 2, percent_of_zero: false}

visits:
  - {id: 0, label: Baseline, months: 0}
  - {id: 6, label: 6 months, months: 6}
  - {id: 12, label: 12 months, months: 12}
  - {id: 18, label: 18 months, months: 18}
  - {id: 24, label: 24 months, months: 24}

questionnaires:
  rss: {instrument: sum, items: "rss_{item}", count: 15, range: [0, 4]}
  # The plan lists neither the items nor their clusters, so these three are stand-ins.
  rss_a: {instrument: sum, items: [rss_1, rss_2, rss_3, rss_4, rss_5], range: [0, 4]}
  rss_b: {instrument: sum, items: [rss_6, rss_7, rss_8, rss_9, rss_10], range: [0, 4]}
  rss_c: {instrument: sum, items: [rss_11, rss_12, rss_13, rss_14, rss_15], range: [0, 4]}
  npi: {instrument: sum, items: "npi_{item}", count: 12, range: [0, 12]}   # a stand-in too
  npi_a: {instrument: sum, items: [npi_1, npi_2, npi_3, npi_4, npi_5, npi_6], range: [0, 12]}
  npi_b: {instrument: sum, items: [npi_7, npi_8, npi_9, npi_10, npi_11, npi_12], range: [0, 12]}
  eq5d: {instrument: eq5d_5l, items: "eq_{item}", value_set: norway}
  carer_eq5d: {instrument: eq5d_5l, items: "carer_eq_{item}", value_set: norway}

variables:
  municipality: {label: Municipality, type: categorical, levels: {bergen: Bergen, baerum: Bærum, kristiansand: Kristiansand}}
  age: {label: Age, unit: years, type: continuous}
  sex: {label: Sex, type: categorical, levels: &sexes {female: Female, male: Male}}
  married: {label: Married, type: binary}
  lives_alone: {label: Lives alone, type: binary}
  diagnosis: {label: Dementia, type: categorical, levels: {alzheimer: Alzheimer's, vascular: Vascular, other: Other}}
  years_diagnosed: {label: Time since diagnosis, unit: years, type: continuous}
  mmse: {label: MMSE, type: continuous}
  home_nursing_at_start: {label: Has home nursing, type: binary}
  carer_age: {label: Carer's age, unit: years, type: continuous}
  carer_sex: {label: Carer's sex, type: categorical, levels: *sexes}
  carer_married: {label: Carer is married, type: binary}
  relation: {label: Carer's relation, type: categorical, levels: {spouse: Spouse, child: Child}}
  work: {label: Carer's work, type: categorical, levels: {employed: Employed, unemployed: Unemployed, retired: Retired}}
  co_carers: {label: Number of co-carers, type: count}
  carer_uses_care: {label: Carer uses health services, type: binary}
  adl_0: &start {label: ADL at baseline, type: continuous, derive: "adl[0]", in_baseline: false}
  npi_0: {<<: *start, label: NPI at baseline, derive: "npi[0]"}
  rss_0: {<<: *start, label: RSS at baseline, derive: "rss[0]"}
  rud_0: {<<: *start, label: Hours of care at baseline, derive: "rud[0]"}
  consented_on: {label: Date of consent, type: categorical, in_baseline: false}
  protocol: {label: Protocol version, type: categorical, in_baseline: false}
  assigned: {label: Assigned a coordinator, type: binary, in_baseline: false}
  coordinator: {label: Coordinator, type: categorical, in_baseline: false, reveals_arm: true}
  hours_learning: &hours {label: Learning, unit: hours, type: continuous, in_baseline: false, reveals_arm: true}
  hours_innovation: {<<: *hours, label: Innovation}
  hours_volunteering: {<<: *hours, label: Volunteering}
  hours_empowerment: {<<: *hours, label: Empowerment}
  hours_in_all: {<<: *hours, label: In all, derive: hours_learning + hours_innovation + hours_volunteering + hours_empowerment}
  rss_fall:
    <<: *start
    label: Fall in RSS over the dyad's first period with LIVE
    derive: "rss[0] - rss[6] if sequence == 1 else rss[6] - rss[12] if sequence == 2 else rss[12] - rss[18]"
  rud_fall:
    <<: *start
    label: Fall in hours of care over the dyad's first period with LIVE
    derive: "rud[0] - rud[6] if sequence == 1 else rud[6] - rud[12] if sequence == 2 else rud[12] - rud[18]"

outcomes:
  rss: &burden {label: RSS, type: continuous, better: lower, group: Primary outcomes}
  rud_personal: &rud {<<: *burden, label: "RUD, personal care", unit: hours in 30 days, type: count}
  rud_instrumental: {<<: *rud, label: "RUD, instrumental care"}
  rud_supervision: {<<: *rud, label: "RUD, supervision"}
  rud: {<<: *rud, label: "RUD, all care", derive: rud_personal + rud_instrumental + rud_supervision}
  rud_week: {<<: *burden, label: "RUD, all care, a week", unit: hours, derive: rud * 7 / 30, in_baseline: false}
  cost:
    {label: Societal cost over six months, unit: NOK, type: count, decimals: 0, better: lower, group: Costs, in_baseline: false,
     cost_of: &society [Intervention, Formal care, Informal care]}
  rss_improved: &improved
    {label: RSS below its baseline, type: binary, better: higher, derive: "rss < rss[0]", visits: [6, 12, 18, 24], group: Improvement}
  personal_improved: {<<: *improved, label: Personal care below its baseline, derive: "rud_personal < rud_personal[0]"}
  instrumental_improved: {<<: *improved, label: Instrumental care below its baseline, derive: "rud_instrumental < rud_instrumental[0]"}
  supervision_improved: {<<: *improved, label: Supervision below its baseline, derive: "rud_supervision < rud_supervision[0]"}
  eq5d: &higher {label: EQ-5D-5L, type: continuous, better: higher, group: The person with dementia}
  eq_vas: {<<: *higher, label: EQ VAS}
  qol_ad: {<<: *higher, label: QoL-AD}
  npi: &lower {<<: *higher, label: NPI-12, better: lower}
  cmai: {<<: *lower, label: CMAI}
  adl: {<<: *lower, label: ADL}
  iadl: {<<: *lower, label: IADL}
  cgic: {<<: *higher, label: CGIC}
  mobid: {<<: *lower, label: MOBID-2}
  carer_eq5d: {<<: *higher, label: Carer's EQ-5D-5L, of: carer, group: The carer}
  carer_vas: {<<: *higher, label: Carer's EQ VAS, of: carer, group: The carer}
  gds: {<<: *lower, label: Carer's GDS, of: carer, group: The carer}
  rss_a: &item {<<: *burden, label: RSS items 1 to 5, group: Clusters and single items, in_baseline: false}
  rss_b: {<<: *item, label: RSS items 6 to 10}
  rss_c: {<<: *item, label: RSS items 11 to 15}
  rss_1: {<<: *item, label: RSS item 1}
  rss_2: {<<: *item, label: RSS item 2}
  rss_3: {<<: *item, label: RSS item 3}
  rss_4: {<<: *item, label: RSS item 4}
  rss_5: {<<: *item, label: RSS item 5}
  rss_6: {<<: *item, label: RSS item 6}
  rss_7: {<<: *item, label: RSS item 7}
  rss_8: {<<: *item, label: RSS item 8}
  rss_9: {<<: *item, label: RSS item 9}
  rss_10: {<<: *item, label: RSS item 10}
  rss_11: {<<: *item, label: RSS item 11}
  rss_12: {<<: *item, label: RSS item 12}
  rss_13: {<<: *item, label: RSS item 13}
  rss_14: {<<: *item, label: RSS item 14}
  rss_15: {<<: *item, label: RSS item 15}
  eq_mo: {<<: *item, label: "EQ-5D-5L, mobility"}
  eq_sc: {<<: *item, label: "EQ-5D-5L, self-care"}
  eq_ua: {<<: *item, label: "EQ-5D-5L, usual activities"}
  eq_pd: {<<: *item, label: "EQ-5D-5L, pain"}
  eq_ad: {<<: *item, label: "EQ-5D-5L, anxiety"}
  carer_eq_mo: {<<: *item, label: "Carer's EQ-5D-5L, mobility", of: carer}
  carer_eq_sc: {<<: *item, label: "Carer's EQ-5D-5L, self-care", of: carer}
  carer_eq_ua: {<<: *item, label: "Carer's EQ-5D-5L, usual activities", of: carer}
  carer_eq_pd: {<<: *item, label: "Carer's EQ-5D-5L, pain", of: carer}
  carer_eq_ad: {<<: *item, label: "Carer's EQ-5D-5L, anxiety", of: carer}
  npi_a: {<<: *item, label: NPI items 1 to 6}
  npi_b: {<<: *item, label: NPI items 7 to 12}
  npi_1: {<<: *item, label: NPI item 1}
  npi_2: {<<: *item, label: NPI item 2}
  npi_3: {<<: *item, label: NPI item 3}
  npi_4: {<<: *item, label: NPI item 4}
  npi_5: {<<: *item, label: NPI item 5}
  npi_6: {<<: *item, label: NPI item 6}
  npi_7: {<<: *item, label: NPI item 7}
  npi_8: {<<: *item, label: NPI item 8}
  npi_9: {<<: *item, label: NPI item 9}
  npi_10: {<<: *item, label: NPI item 10}
  npi_11: {<<: *item, label: NPI item 11}
  npi_12: {<<: *item, label: NPI item 12}

populations:
  fas: {label: Full analysis set, exclude: {No coordinator was assigned: not assigned}}
  randomised: {label: Everyone randomised}

scenarios:
  planned: {label: Exposure as planned}
  delivered: {label: Exposure as delivered, timing: {as_planned: false}}
  replacement: {label: Informal care at replacement cost (the price of home help), unit_costs: {care_working: home_help, care_leisure: home_help}}
  cheaper: {label: A coordinator costs half as much, unit_costs: {coordinator: 310}}
  dearer: {label: A coordinator costs twice as much, unit_costs: {coordinator: 1240}}

co_primary: [rud_personal, rud_instrumental, rud_supervision, rss_improved, rss_improved_12]
supplement: {scenarios: [delivered]}
analyses:
  primary: &main
    <<: &carer
      model: linear
      random: [participant]
      adjust: [municipality, carer_age, carer_sex, carer_married, lives_alone, co_carers, work, carer_uses_care, adl_0]
    label: Linear mixed model
    outcome: rss
    phases:
      Before lockdown: {periods: [6]}
      After lockdown: {months_on: [0, 6]}
      In follow-up: {}
    subgroups:
      - carer_sex
      - sex
      - work
      - relation
      - lives_alone
      - home_nursing_at_start
      - diagnosis
  as_printed: &printed
    <<: *carer
    label: Equation (1) as printed
    outcome: rss
    period_effects: none
    adjust: [municipality, carer_age, carer_sex, carer_married, work, adl_0]
  from_baseline: &from_baseline   # a baseline that defines a subgroup cannot also be an observation
    <<: *carer
    label: Adjusted for baseline
    outcome: rss
    adjust: [baseline, municipality, carer_age, carer_sex, carer_married, lives_alone, co_carers, work, carer_uses_care, adl_0]
    subgroups: [{variable: baseline, quantiles: 3}]
  delivered: {<<: *carer, label: Exposure as delivered, outcome: rss, timing: {as_planned: false}}
  missingness: &missingness {<<: *carer, label: Also adjusted for predictors of missingness, outcome: rss, adjust_missingness: 0.1}
  rss_log: &log {<<: *carer, label: On the log scale, outcome: rss, response: log, log_plus: 1}
  rud_personal: {<<: *main, label: Linear mixed model, outcome: rud_personal}
  rud_personal_printed: {<<: *printed, outcome: rud_personal}
  rud_personal_from_baseline: {<<: *from_baseline, outcome: rud_personal}
  rud_personal_missingness: {<<: *missingness, outcome: rud_personal}
  rud_personal_log: {<<: *log, outcome: rud_personal}
  rud_personal_counts: &counts {<<: *carer, label: Negative binomial mixed model, outcome: rud_personal, model: negative_binomial}
  rud_instrumental: {<<: *main, label: Linear mixed model, outcome: rud_instrumental}
  rud_instrumental_printed: {<<: *printed, outcome: rud_instrumental}
  rud_instrumental_from_baseline: {<<: *from_baseline, outcome: rud_instrumental}
  rud_instrumental_missingness: {<<: *missingness, outcome: rud_instrumental}
  rud_instrumental_log: {<<: *log, outcome: rud_instrumental}
  rud_instrumental_counts: {<<: *counts, outcome: rud_instrumental}
  rud_supervision: {<<: *main, label: Linear mixed model, outcome: rud_supervision}
  rud_supervision_printed: {<<: *printed, outcome: rud_supervision}
  rud_supervision_from_baseline: {<<: *from_baseline, outcome: rud_supervision}
  rud_supervision_missingness: {<<: *missingness, outcome: rud_supervision}
  rud_supervision_log: {<<: *log, outcome: rud_supervision}
  rud_supervision_counts: {<<: *counts, outcome: rud_supervision}
  cost: {<<: *carer, label: Linear mixed model, outcome: cost, phases: &stages {In the active period: {months_on: [0, 6]}, In follow-up: {}}}
  cost_log: {<<: *log, outcome: cost}
  cost_counts: {<<: *counts, outcome: cost}
  rss_improved: &share {label: One-sided chi-square test, outcome: rss_improved, model: risk_difference, at: 6, one_sided: true}
  rss_improved_12: {<<: *share, at: 12}
  personal_improved: {<<: *share, outcome: personal_improved}
  personal_improved_12: {<<: *share, outcome: personal_improved, at: 12}
  instrumental_improved: {<<: *share, outcome: instrumental_improved}
  instrumental_improved_12: {<<: *share, outcome: instrumental_improved, at: 12}
  supervision_improved: {<<: *share, outcome: supervision_improved}
  supervision_improved_12: {<<: *share, outcome: supervision_improved, at: 12}
  eq5d:
    <<: &person {<<: *carer, adjust: [municipality, age, sex, married, lives_alone, co_carers, diagnosis, npi_0, adl_0]}
    outcome: eq5d
    phases: *stages
  eq_vas: {<<: *person, outcome: eq_vas, phases: *stages}
  qol_ad: {<<: *person, outcome: qol_ad, phases: *stages}
  # A covariate cannot also be one of the model's own observations.
  npi: {<<: *person, outcome: npi, over: &follow_up [6, 12, 18, 24], phases: *stages}
  adl: {<<: *person, outcome: adl, over: *follow_up, phases: *stages}
  cmai: {<<: *person, outcome: cmai, phases: *stages}
  iadl: {<<: *person, outcome: iadl, phases: *stages}
  cgic: {<<: *person, outcome: cgic, phases: *stages}
  mobid: {<<: *person, outcome: mobid, phases: *stages}
  carer_eq5d: {<<: *carer, outcome: carer_eq5d, phases: *stages}
  carer_vas: {<<: *carer, outcome: carer_vas, phases: *stages}
  gds: {<<: *carer, outcome: gds, phases: *stages}
  rss_a: {<<: *carer, outcome: rss_a}
  rss_b: {<<: *carer, outcome: rss_b}
  rss_c: {<<: *carer, outcome: rss_c}
  rss_1: {<<: *carer, outcome: rss_1}
  rss_2: {<<: *carer, outcome: rss_2}
  rss_3: {<<: *carer, outcome: rss_3}
  rss_4: {<<: *carer, outcome: rss_4}
  rss_5: {<<: *carer, outcome: rss_5}
  rss_6: {<<: *carer, outcome: rss_6}
  rss_7: {<<: *carer, outcome: rss_7}
  rss_8: {<<: *carer, outcome: rss_8}
  rss_9: {<<: *carer, outcome: rss_9}
  rss_10: {<<: *carer, outcome: rss_10}
  rss_11: {<<: *carer, outcome: rss_11}
  rss_12: {<<: *carer, outcome: rss_12}
  rss_13: {<<: *carer, outcome: rss_13}
  rss_14: {<<: *carer, outcome: rss_14}
  rss_15: {<<: *carer, outcome: rss_15}
  eq_mo: {<<: *person, outcome: eq_mo}
  eq_sc: {<<: *person, outcome: eq_sc}
  eq_ua: {<<: *person, outcome: eq_ua}
  eq_pd: {<<: *person, outcome: eq_pd}
  eq_ad: {<<: *person, outcome: eq_ad}
  carer_eq_mo: {<<: *carer, outcome: carer_eq_mo}
  carer_eq_sc: {<<: *carer, outcome: carer_eq_sc}
  carer_eq_ua: {<<: *carer, outcome: carer_eq_ua}
  carer_eq_pd: {<<: *carer, outcome: carer_eq_pd}
  carer_eq_ad: {<<: *carer, outcome: carer_eq_ad}
  npi_a: {<<: *person, outcome: npi_a, over: *follow_up}
  npi_b: {<<: *person, outcome: npi_b, over: *follow_up}
  npi_1: {<<: *person, outcome: npi_1, over: *follow_up}
  npi_2: {<<: *person, outcome: npi_2, over: *follow_up}
  npi_3: {<<: *person, outcome: npi_3, over: *follow_up}
  npi_4: {<<: *person, outcome: npi_4, over: *follow_up}
  npi_5: {<<: *person, outcome: npi_5, over: *follow_up}
  npi_6: {<<: *person, outcome: npi_6, over: *follow_up}
  npi_7: {<<: *person, outcome: npi_7, over: *follow_up}
  npi_8: {<<: *person, outcome: npi_8, over: *follow_up}
  npi_9: {<<: *person, outcome: npi_9, over: *follow_up}
  npi_10: {<<: *person, outcome: npi_10, over: *follow_up}
  npi_11: {<<: *person, outcome: npi_11, over: *follow_up}
  npi_12: {<<: *person, outcome: npi_12, over: *follow_up}

tables:
  numbers:
    label: Continuous measures at baseline
    detailed: true
    rows: [age, carer_age, years_diagnosed, mmse, co_carers, "rud[0]", "rss[0]", "npi[0]", "qol_ad[0]"]
  primary:
    label: The primary outcomes at each visit
    detailed: true
    rows: [rss, rud_personal, rud_instrumental, rud_supervision]
  secondary:
    label: The secondary outcomes at each visit
    detailed: true
    rows: [eq5d, eq_vas, qol_ad, npi, cmai, adl, iadl, cgic, mobid, carer_eq5d, carer_vas, gds, cost]
  dyads:
    label: Listing of demographics and consent
    listing: true
    rows: [consented_on, protocol, sex, age, carer_sex, carer_age, relation, work, co_carers, mmse, "rud[0]", "rss[0]", "npi[0]", "qol_ad[0]"]
  coordinators:
    label: The coordinators' hours
    summed_by: coordinator
    detailed: true
    rows: [hours_learning, hours_innovation, hours_volunteering, hours_empowerment, hours_in_all]
  benefit_rss: &benefit
    label: Who improved most in RSS
    split_by: {variable: rss_fall, quantiles: 4}
    rows: [age, sex, lives_alone, diagnosis, mmse, carer_age, carer_sex, relation, work, rss_0, rud_0]
    note: The last column improved most, and tied values make the quarters unequal. Those who start high tend to fall most by chance alone, so this does not show whom the intervention helps.
  benefit_rud: {<<: *benefit, label: Who improved most in hours of care, split_by: {variable: rud_fall, quantiles: 4}}

costing:
  unit_costs: {file: unit_costs.csv}   # illustrative
  price_year: 2021
  resources:
    coordinator: coordinator_hours
    home_nursing: nursing_hours
    home_help: help_hours
    gp: gp_visits
    respite: respite_days
    care_working: {quantity: rud * 7 / 30 * (work == "employed"), weekly: true}
    care_leisure:
      {quantity: rud * 7 / 30 * (work != "employed"), weekly: true, priced_as: care_working, price_share: 0.35}

economics:   # the plan sets no thresholds; these are illustrative
  replicates: 2500
  currency: NOK
  discount: {costs: 0.035, effects: 0.035}
  periods_after_death: left_out   # nobody crosses over after their death
  perspectives:
    societal: {label: Societal, categories: *society, adjust: [baseline, rud_0, work, municipality]}
  effects:
    qaly: &qaly {label: QALYs of the person with dementia, area_under: eq5d, adjust: &own [baseline, municipality], thresholds: [500000]}
    carer_qaly: {<<: *qaly, label: QALYs of the carer, area_under: carer_eq5d}
    rss: &points {label: Fall in RSS, change_in: rss, unit: RSS point, adjust: *own, thresholds: [5000]}
    rud: &hour {<<: *points, label: Fall in hours of care, change_in: rud, unit: monthly hour, thresholds: [2000]}
    personal: {<<: *hour, label: Fall in personal care, change_in: rud_personal}
    instrumental: {<<: *hour, label: Fall in instrumental care, change_in: rud_instrumental}
    supervision: {<<: *hour, label: Fall in supervision, change_in: rud_supervision}
    qol_ad: {<<: *points, label: Rise in QoL-AD, change_in: qol_ad, unit: QoL-AD point}
    npi: {<<: *points, label: Fall in NPI-12, change_in: npi, unit: NPI point}
    adl: {<<: *points, label: Fall in ADL, change_in: adl, unit: ADL point}
    iadl: {<<: *points, label: Fall in IADL, change_in: iadl, unit: IADL point}
