# The analysis plans of INVEST (NCT02480803), on simulated data. docs/examples/invest.md maps one to the other.
format: 1
id: invest
title: "INVEST: Infusion versus stimulation in Parkinson's disease"
description: Continuous intrajejunal levodopa infusion (CLI) against deep brain stimulation (DBS), with a preference cohort.
published_plan: INVEST statistical and health economic analysis plans, version 1.0 of 18 March 2022
departures:
  - section: Statistical decision rules; tables EE2a to EE3b-S
    change: Where values are imputed, bootstrap intervals have percentile limits, not BCa ones. Complete cases have BCa limits.
    reason: Each replicate is drawn first and then imputed once, and BCa limits are not defined for that procedure.
  - section: Missing data, rules II and III
    change: Some equations of the imputation model leave out some of the planned predictors. A warning beside each result names them.
    reason: An arm has fewer than 30 people, and Equipoise gives an equation no more terms than its observed values can bear.
readings:
  - A higher PDQ-39 is worse, so the worst case takes the highest score. Worst case B is the arm's mean plus 0.8.
  - The conformity and worst cases fill every 12-month score that a living person lacks. The dead keep their own rule.
  - The rules for missing data hold in the preference cohort too, which is imputed on its own.
  - A baseline imbalance is a standardised difference above 0.5. In the pooled regression it is a p-value below 0.05.
  - >-
    "Increased" and "decreased" by 20% and 40% move each imputed value towards worse by that share of its size.
  - The "product sum" holds each utility over the interval that it ends. The last utility before a death is held until that death.
  - Resource use that was not recorded before a death is imputed, for the time that was lived.
  - The effect in PDQ-39 is its fall, so that better is to the right.
  - Presenteeism is multiplied by the person's hours a day. The ceiling of 77 hours of work a week is 1,001 hours a quarter.
  - There are five imputations, as planned. Missing data shows the Monte Carlo error that follows, and one scenario has a hundred.
  - Cost outliers are listed where there are any, and none is left out.
  - The outcomes that the plan sets aside for other papers are not simulated.
  - >-
    Comparisons of outcomes assume equal variances. The cost tables' p-values, and the baseline differences between cohorts, are
    Welch's.
  - Dyskinesia and time off are the two outcomes taken as not normally distributed, and so have bootstrap intervals.
  - >-
    Results for a PDQ-39 point are given at €1,000, which is the example's own choice, as well as at the €3,000 where the plan's
    curve ends.
  - The eligible are those who were randomised and those who declined. Those who consented are the randomised.
  - >-
    The rows for a condition that developed or resolved are shares of everybody with both scores, so they depend on how many had
    it at baseline.
  - The plan's tables list cassettes both under the hospital and under medication. The example counts them all under medication.
  - >-
    The deviation that follow-up never began is a failure to hold even the baseline visit. It differs from having no follow-up
    visit.
status: unblinded
simulated: true
seed: 2480803
data_cut: 2022-03-18

data:
  participants: {file: participants.csv, id: id}
  visits:
    - {file: visits.csv, id: id, visit: visit}
    - {file: work.csv, id: id, visit: visit}
  screening:
    file: screening.csv
    reason:
      column: reason
      levels: {contraindication: Contra-indication to a treatment, previous_surgery: Previous neurosurgery, declined: Declined}
  disposition:
    file: disposition.csv
    id: id
    event: event
    months: months
    treatment_reveals_arm: true
    reason:
      column: reason
      levels:
        wanted_other: Chose the other treatment
        quit: Quit straight after randomisation
        switched: Switched to the other treatment
        side_effects: Side effects
        no_contact: Could not be contacted
        unwell: Too unwell to continue
      reveals_arm: [wanted_other, quit]
  deviations:
    file: deviations.csv
    id: id
    major: violation
    category:
      column: category
      levels:
        other_device: Another make of stimulator
        other_route: Another route of infusion
        interim_visit: Missed an interim visit
        late_baseline: Baseline after treatment began
        refusal: Refused the allocated treatment
        final_visit: Missed the 12-month visit
        no_follow_up: Follow-up never began
        migration: Moved from the trial to the preference cohort
      reveals_arm: [other_device, other_route, refusal]
  adverse_events:
    file: adverse_events.csv
    id: id
    months: months
    periods: [3, 12]
    serious: serious
    criterion:
      column: criterion
      levels:
        death: Death
        admission: Hospital admission
        life_threatening: Life-threatening
        disability: Lasting disability
        significant: Otherwise significant
    category:
      column: category
      levels:
        gastrointestinal: Gastro-intestinal
        polyneuropathy: Polyneuropathy
        haemorrhage: Cerebral haemorrhage
        epilepsy: Epilepsy
        other: Other
      reveals_arm: [gastrointestinal, polyneuropathy, haemorrhage]
    term:
      column: term
      levels:
        tube: PEG-tube complication
        nausea: Nausea
        polyneuropathy: Polyneuropathy
        haemorrhage: Cerebral haemorrhage
        hardware: Infection of the stimulator
        seizure: Seizure
        fall: Fall
        other: Other
      reveals_arm: [tube, polyneuropathy, haemorrhage, hardware]
    severity: {column: severity, levels: {mild: Mild, moderate: Moderate, severe: Severe}}
    relatedness:
      column: related
      levels: {unrelated: Unrelated, possibly: Possibly related, probably: Probably related}
      reveals_arm: true

arms:
  column: arm
  levels: {dbs: DBS, cli: CLI}
  control: dbs
preference: {variable: preferring, compare: [mitt, preference], imbalance_p: 0.05}

recruitment:
  date: entered_on
  target: {2014-12-01: 0, 2020-10-01: 66}
dmc: {outcomes: [pdq]}

visits:
  - {id: 0, label: Baseline, months: 0}
  - {id: 1w, label: 1 week, weeks: 1}
  - {id: 3, label: 3 months, months: 3}
  - {id: 6, label: 6 months, months: 6}
  - {id: 9, label: 9 months, months: 9}
  - {id: 12, label: 12 months, months: 12}

questionnaires:
  pdq: {instrument: pdq39, items: "pdq_{item}"}
  eq5d: {instrument: eq5d_3l, items: "eq_{item}", value_set: netherlands}
  eq5d_uk: {instrument: eq5d_3l, items: "eq_{item}", value_set: uk}

variables:
  age: {label: Age, unit: years, type: continuous}
  female: {label: Female, type: binary, column: sex, event: female}
  duration: {label: Time since diagnosis, unit: years, type: continuous}
  stage:
    label: Hoehn and Yahr stage, on drug
    type: categorical
    levels: {1: Stage 1, 1.5: Stage 1.5, 2: Stage 2, 2.5: Stage 2.5, 3: Stage 3, 4: Stage 4}
  stage_number: {label: Hoehn and Yahr stage as a number, type: continuous, derive: stage, summary: range}
  daily_dose: {label: Levodopa-equivalent dose, unit: mg a day, type: continuous, derive: "ledd[0]"}
  updrs_off: {label: "MDS-UPDRS part III, off drug", type: continuous}
  improvement:
    {label: Improvement from off to on, unit: "%", type: continuous, derive: "100 * (updrs_off - updrs_3[0]) / updrs_off"}
  experience:
    label: Centre's experience
    type: categorical
    levels: {cli: Infusion only, dbs: Stimulation only, both: Both treatments, little: Little of either}
  treatment_km: {label: Distance to the treating centre, unit: km, type: continuous, in_baseline: false, reveals_arm: true}
  preferring: {label: Cohort, type: binary, in_baseline: false}
  adverse_events: {label: Number of adverse events, type: count, derive: adverse_events.count, in_baseline: false}
  quit_at_once: &course {label: Quit straight after randomisation, type: binary, in_baseline: false, reveals_arm: true}
  stopped: {<<: *course, label: Stopped the treatment}
  switched: {<<: *course, label: Switched to the other treatment}
  added_other: {<<: *course, label: Added the other treatment}
  # What the treating physician said, at 12 months, of somebody who had left the study.
  physician_asked: &asked {label: Left the study, type: binary, in_baseline: false}
  reported_dead: {<<: *asked, label: Had died}
  cause_of_death: {<<: *asked, label: Cause of death, type: categorical, levels: {alive: Had not died, pd: Parkinson's disease, other: Another cause}}
  reported_treatment:
    {<<: *course, label: Treatment in use, type: categorical, levels: {own: The allocated one, other: The alternative, none: Neither}}
  reported_home: {<<: *asked, label: Living at home}
  rankin: {<<: *asked, label: Modified Rankin scale, type: count, summary: range}

outcomes:
  pdq: {label: PDQ-39, type: continuous, better: lower, group: Main clinical outcome}
  updrs_3: &lower {label: "MDS-UPDRS part III, on drug", type: continuous, better: lower, group: Secondary outcomes}
  updrs_2: {<<: *lower, label: "MDS-UPDRS part II, on drug"}
  cdrs: {<<: *lower, label: Clinical Dyskinesia Rating Scale}
  on_hours: {<<: *lower, label: Time on without troublesome dyskinesia, unit: hours, better: higher}
  off_hours: {<<: *lower, label: Time off, unit: hours}
  ledd: {<<: *lower, label: Levodopa-equivalent dose, unit: mg a day, in_baseline: false}
  alds: {<<: *lower, label: Amsterdam Linear Disability Scale, better: higher}
  pd_crs: {<<: *lower, label: PD Cognitive Rating Scale, better: higher}
  apathy: &present {label: Apathy, type: binary, better: lower, group: Dichotomous outcomes, derive: sas >= 14}
  # Written so that it is missing, and not simply no, for somebody without both scores.
  apathy_new:
    {<<: *present, label: Developed apathy, derive: "sas[12] >= max(14, sas[0] + 2) if sas[0] < 14 else 0 * sas[12]"}
  apathy_gone: {<<: *present, label: Apathy resolved, better: higher, derive: "(sas[12] >= 14) < (sas[0] >= 14)"}
  quip: {<<: *present, label: Impulsive-compulsive disorder, derive: quip}
  quip_new: {<<: *present, label: Developed an impulsive-compulsive disorder, derive: "quip[12] > quip[0]"}
  quip_gone: {<<: *present, label: Impulsive-compulsive disorder resolved, better: higher, derive: "quip[12] < quip[0]"}
  mini: {<<: *present, label: Psychiatric diagnosis, derive: mini}
  mini_new: {<<: *present, label: New psychiatric diagnosis, derive: "mini[12] > mini[0]"}
  mini_gone: {<<: *present, label: Psychiatric diagnosis resolved, better: higher, derive: "mini[12] < mini[0]"}
  recommends: {label: Would recommend the treatment, type: binary, better: higher, group: Dichotomous outcomes}
  eq5d: {label: EQ-5D-3L, type: continuous, better: higher, group: Utility}
  eq5d_uk: {label: "EQ-5D-3L, UK tariff", type: continuous, better: higher, group: Utility, in_baseline: false}

populations:
  mitt:
    label: Modified intention to treat
    exclude: {Did not receive the allocated treatment: not disposition.received}
  itt: {label: Intention to treat}
  as_treated: {label: As treated, arm: using_at_12, add_on: added_other, impute: false}
  per_protocol:
    label: Per protocol
    exclude: {Protocol violation: deviations.major > 0, Died: disposition.died}
  preference:
    label: Preference cohort
    cohort: preference
    exclude:
      No baseline visit: "missing(alds[0])"
      No follow-up visit: "missing(ledd[9]) and missing(ledd[12])"

scenarios:
  planned:
    label: Rules I to III
    missing:
      - &rule_1 {method: carry_with_change, outcomes: pdq, source: 9, at: 12, within: mitt}
      - &rules_2_3 {method: chained, outcomes: pdq, imputations: 5, using: [age, female, experience, adverse_events], within: mitt}
      - &dead {method: carry_forward, outcomes: pdq, who: dead, source: 9, at: 12, within: mitt}
      - &secondary {method: carry_forward, outcomes: [ledd]}   # no other secondary outcome has an interim visit
      - &secondary_dead {<<: *secondary, who: dead}
      - &economic
        {method: chained, outcomes: [eq5d, eq5d_uk, costs], imputations: 5, using: [age, female, pdq, adverse_events], within: itt}
      # Those outside the modified population take the conformity value.
      - &conformity {method: arm_mean, outcomes: pdq, at: [0, 12], within: itt}
      # The same rules hold among those who chose their treatment.
      - {<<: *rule_1, within: preference}
      - {<<: *rules_2_3, within: preference}
      - {<<: *dead, within: preference}
  overall:
    label: PDQ-39 imputed over both arms
    populations: [mitt]
    missing: [*rule_1, {<<: *rules_2_3, by_arm: false}, *dead, *secondary, *secondary_dead, *economic]
  many:   # five imputations leave a Monte Carlo error that can be seen
    label: PDQ-39 imputed 100 times
    populations: [mitt]
    missing: [*rule_1, {<<: *rules_2_3, imputations: 100}, *dead, *secondary, *secondary_dead, *economic]
  # Everybody alive with no 12-month score takes the scenario's value. A missing baseline, and the dead, keep their rules.
  conformity:
    label: "Conformity: the arm's mean"
    populations: [mitt]
    missing: [&before_12 {<<: *rules_2_3, at: [0, 9]}, *dead, *secondary, *secondary_dead, *economic, *conformity]
  worst_a:
    label: "Worst case A: the worst score seen"
    populations: [mitt]
    missing: [*before_12, *dead, *secondary, *secondary_dead, *economic, &worst_a {method: worst, outcomes: pdq, at: 12, by_arm: false, within: itt}]
  worst_b:
    label: "Worst case B: 0.8 worse than the arm's mean"
    populations: [mitt]
    missing: [*before_12, *dead, *secondary, *secondary_dead, *economic, &worst_b {<<: *conformity, at: 12, worse_by: 0.8}]
  itt_worst_a:
    label: Worst case A for the untreated
    populations: [itt]
    missing: [*rule_1, *rules_2_3, *dead, *secondary, *secondary_dead, *economic, *worst_a, *conformity]
  itt_worst_b:
    label: Worst case B for the untreated
    populations: [itt]
    missing: [*rule_1, *rules_2_3, *dead, *secondary, *secondary_dead, *economic, *worst_b, *conformity]
  itt_best:
    label: Best case for those who quit at once
    populations: [itt]
    missing:
      [*rule_1, *rules_2_3, *dead, *secondary, *secondary_dead, *economic, {method: best, outcomes: pdq, at: 12, where: quit_at_once, within: itt}, *conformity]
  observed: {label: Observed data}
  mnar_a_20:
    {<<: &variant {extends: planned, populations: [mitt]}, label: "(a) Imputed costs 20% worse", shift: [{total: cost, worsen: 0.2}]}
  mnar_b_20:
    {<<: *variant, label: "(b) Imputed PDQ-39 changes 20% worse", shift: [{outcome: pdq, response: change, worsen: 0.2}]}
  mnar_c_20:
    {<<: *variant, label: "(c) Imputed QALYs 20% worse", shift: [{outcome: eq5d, worsen: 0.2}]}
  mnar_d_20:
    {<<: *variant, label: "(d) Imputed costs and PDQ-39 changes 20% worse", shift: [{total: cost, worsen: 0.2}, {outcome: pdq, response: change, worsen: 0.2}]}
  mnar_e_20:
    {<<: *variant, label: "(e) Imputed costs and QALYs 20% worse", shift: [{total: cost, worsen: 0.2}, {outcome: eq5d, worsen: 0.2}]}
  mnar_a_40:
    {<<: *variant, label: "(a) Imputed costs 40% worse", shift: [{total: cost, worsen: 0.4}]}
  mnar_b_40:
    {<<: *variant, label: "(b) Imputed PDQ-39 changes 40% worse", shift: [{outcome: pdq, response: change, worsen: 0.4}]}
  mnar_c_40:
    {<<: *variant, label: "(c) Imputed QALYs 40% worse", shift: [{outcome: eq5d, worsen: 0.4}]}
  mnar_d_40:
    {<<: *variant, label: "(d) Imputed costs and PDQ-39 changes 40% worse", shift: [{total: cost, worsen: 0.4}, {outcome: pdq, response: change, worsen: 0.4}]}
  mnar_e_40:
    {<<: *variant, label: "(e) Imputed costs and QALYs 40% worse", shift: [{total: cost, worsen: 0.4}, {outcome: eq5d, worsen: 0.4}]}
  life_6: {<<: *variant, label: Devices last 6 years, device_life: 6}
  life_7: {<<: *variant, label: Devices last 7 years, device_life: 7}
  life_8: {<<: *variant, label: Devices last 8 years, device_life: 8}
  corrected: {<<: *variant, label: QALYs less baseline utility, effects: {qaly: {less_baseline: true}}}
  uk:
    <<: *variant
    label: UK tariff, in pounds
    effects: {qaly: {area_under: eq5d_uk}}
    convert: {currency: GBP, ppp_from: 0.772, ppp_to: 0.688}

secondary_p_values: false
supplement: {populations: [itt, as_treated, per_protocol]}

analyses:
  primary: {<<: &change {at: 12, response: change, model: t_test}, label: Main analysis, outcome: pdq}
  stratified:
    <<: *change
    label: Adjusted for the centre's experience
    outcome: pdq
    model: linear
    adjust: [experience]
    subgroups: [{variable: baseline, linear: true, if_p_below: 0.05}]
  imbalance: {<<: *change, label: Also adjusted for baseline imbalance, outcome: pdq, model: linear, adjust: [experience], adjust_imbalance: 0.5}
  updrs_3: {<<: *change, outcome: updrs_3}
  updrs_2: {<<: *change, outcome: updrs_2}
  cdrs: {<<: *change, outcome: cdrs, bootstrap: 2500}
  on_hours: {<<: *change, outcome: on_hours}
  off_hours: {<<: *change, outcome: off_hours, bootstrap: 2500}
  ledd: {<<: *change, outcome: ledd}
  alds: {<<: *change, outcome: alds}
  pd_crs: {<<: *change, outcome: pd_crs}
  apathy: {outcome: apathy, at: 12, model: risk_difference}
  apathy_new: {outcome: apathy_new, model: risk_difference}
  apathy_gone: {outcome: apathy_gone, model: risk_difference}
  quip: {outcome: quip, at: 12, model: risk_difference}
  quip_new: {outcome: quip_new, model: risk_difference}
  quip_gone: {outcome: quip_gone, model: risk_difference}
  mini: {outcome: mini, at: 12, model: risk_difference}
  mini_new: {outcome: mini_new, model: risk_difference}
  mini_gone: {outcome: mini_gone, model: risk_difference}
  recommends: {outcome: recommends, model: risk_difference}

tables:
  course: {label: Treatment course, rows: [stopped, switched, added_other]}
  lost:
    label: Physicians' reports on those who left
    where: physician_asked and not preferring
    rows: [reported_dead, cause_of_death, reported_treatment, reported_home, rankin]
    note: >-
      These reports choose the worst case. Most of those who left were living at home and still on a treatment,
      so case B applies. Case A is shown too.

costing:
  unit_costs: {file: unit_costs.csv}
  price_year: 2020
  price_index: {2014: 92, 2020: 100}   # illustrative, like the unit costs and the distances
  depreciation: whole_horizon
  use:
    - {file: hospital_use.csv, id: id, visit: visit, returned: not quit_at_once}
    - {file: community_use.csv, id: id, visit: visit}
  resources:
    informal_care: {quantity: informal_hours, weekly: true, ceiling: 77, form: &questionnaire community_use.csv}
    travel:   # kilometres, there and back
      per_contact:
        {gp: 2 * 1.1, occupational: &nearby 2 * 2.2, physiotherapist: *nearby, speech: *nearby, dietician: *nearby, social_worker: *nearby,
         psychologist: *nearby, company_physician: *nearby, rehabilitation: &hospital 2 * 7, emergency: *hospital, neurologist: *hospital,
         gastroenterologist: *hospital, peg_nurse: *hospital, psychiatrist: *hospital, neuropsychologist: *hospital,
         screen_visit: &centre 2 * treatment_km, nurse: *centre, neurosurgeon: *centre}
      form: *questionnaire
    absenteeism:
      absenteeism: {days: sick_days, hours_a_day: hours_a_day, friction_days: 97, continues: same_spell}
      ceiling: &working_hours 1001   # 77 hours a week for a quarter
      asked_if: in_work
      form: *questionnaire
    presenteeism:
      presenteeism: {days: days_affected, efficiency: efficiency, hours_a_day: hours_a_day}
      ceiling: *working_hours
      asked_if: in_work
      form: *questionnaire
    carer_absence:
      absenteeism: {days: carer_days_off, hours_a_day: 7, friction_days: 97}
      ceiling: *working_hours
      asked_if: carer_works
      form: *questionnaire

economics:
  currency: EUR
  replicates: 2500
  interval: bca
  unrecorded_before_death: missing
  perspectives:
    societal:
      label: Societal
      categories: [Screening for suitability, Levodopa infusion, Deep brain stimulation, Emergency department, Hospital stay,
                   Outpatient consultation, Diagnostics, Therapeutics, Medication, Out-of-hospital consultation,
                   Other institutional stay, Formal home care, Equipment, Out-of-pocket expenses, Productivity loss]
    health_care:
      label: Health care
      categories: [Screening for suitability, Levodopa infusion, Deep brain stimulation, Emergency department, Hospital stay,
                   Outpatient consultation, Diagnostics, Therapeutics, Medication, Out-of-hospital consultation,
                   Other institutional stay, Formal home care, Equipment]
  effects:
    qaly: {label: QALYs, area_under: eq5d, interpolation: backward, before_death: hold, thresholds: [120000], up_to: 160000}
    pdq: {label: Fall in PDQ-39, change_in: pdq, at: 12, unit: PDQ-39 point, thresholds: [1000, 3000], up_to: 3000}
  co_primary: [pdq]
  subgroups: [age]
  subgroups_if_imbalanced: 0.5
  one_way: {device_life: [5, 8]}
