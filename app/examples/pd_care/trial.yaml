# The analysis plan of PD-CARE (ISRCTN92831552), on simulated data. docs/examples/pd-care.md maps one to the other.
format: 1
id: pd-care
title: "PD-CARE: Personalised care for people with Parkinson's"
description: A facilitated self-management toolkit, in up to six sessions, against usual care.
published_plan: PD-CARE statistical analysis plan, version 1.3, 11 November 2024
readings:
  - MoCA's maximum of 22 is that of the remote form; it is a setting.
  - Whether an MDS-UPDRS item is "consistently missing" is decided from the data, for each part and visit.
  - >-
    Whatever "may be performed" is performed. The plan gives no figures for "imbalance" or "small": the example takes a
    standardised difference above 0.2, and fewer than 20 people.
  - The stopping rule is not the published plan's. It is here to show what a committee would see.
  - Socio-economic status is a decile, entered as a number.
  - >-
    The plan has no health economics. Those here are the example's own, with illustrative unit costs. Their hospital stays are
    simulated apart from the adverse events, so the two need not agree.
status: blinded   # so that the demo has the pooled, coded and rehearsal views
simulated: true
seed: 92831552
data_cut: 2024-11-29

data:
  participants: {file: participants.csv, id: id}
  visits:
    - {file: assessments.csv, id: id, visit: month}
    - {file: carers.csv, id: id, visit: month}
  screening:
    file: screening.csv
    reason:
      column: reason
      levels:
        atypical: Atypical parkinsonism
        care_home: An inpatient or living in a care home
        capacity: Lacked capacity (MoCA below 11)
        prognosis: Life expectancy under six months
        declined: Declined to take part
  disposition:
    file: disposition.csv
    id: id
    event: event
    months: months
    treatment_reveals_arm: true
    reason:
      column: reason
      levels:
        no_time: No time for the sessions
        technology: Could not use the toolkit
        no_contact: Could not be contacted
        care_home: Moved to a care home
        burden: Found the assessments a burden
        unwell: Too unwell to continue
      reveals_arm: [no_time, technology]
  adverse_events:
    file: adverse_events.csv
    id: id
    months: months
    serious: serious
    category:
      column: category
      levels: {injury: Injury, infection: Infection, neurological: Neurological or psychiatric, other: Other}
    term:
      column: term
      levels:
        fall: Fall
        urinary: Urinary infection
        chest: Chest infection
        confusion: Confusion or hallucinations
        session_distress: Distress during a session
        other: Other
      reveals_arm: [session_distress]
    criterion:
      column: criterion
      levels:
        death: Death
        life_threatening: Life-threatening
        admission: Required hospitalisation
        disability: Persistent or significant disability
        significant: Medically significant
    severity: {column: severity, levels: {mild: Mild, moderate: Moderate, severe: Severe}}
    relatedness:
      column: related
      levels: {unrelated: Unrelated, possibly: Possibly related, probably: Probably related}
      reveals_arm: true

arms:
  column: arm
  levels: {usual: Usual care, toolkit: PD-Care toolkit}
  control: usual

recruitment:
  date: randomised_on
  site: site
  target: {2022-01-01: 0, 2022-07-01: 70, 2023-08-31: 338}
sample_size: {difference: 4.7, sd: 19.8, correlation: 0.8, power: 0.9, attrition: 0.2, stated: 338}
dmc: {outcomes: [pdq]}
interim:
  illustration: true
  planned: 270
  efficacy: {spending: obrien_fleming, alpha: 0.025}
  futility: {spending: hwang_shih_decani, gamma: -2}

visits:
  - {id: 0, label: Baseline, months: 0}
  - {id: 6, label: 6 months, months: 6, window_days: 30}
  - {id: 12, label: 12 months, months: 12, window_days: 30}

questionnaires:
  pdq: {instrument: pdq39, items: "pdq_{item}"}
  moca: {instrument: moca, items: "moca_{item}", maximum: 22, education: education}
  updrs: {instrument: mds_updrs, items: "updrs_{item}"}
  nms: {instrument: mds_nms, items: "nms_{item}"}
  nmf: {instrument: mds_nmf, items: "nmf_{item}"}
  eq5d: {instrument: eq5d_5l, items: "eq_{item}", value_set: england}
  ghq: {instrument: ghq12, items: "ghq_{item}"}
  zarit: {instrument: zarit, items: "zarit_{item}"}
  carer_qol: {instrument: carer_qol, items: "cqol_{item}"}

variables:
  age: {label: Age, unit: years, type: continuous, range: [18, 100]}
  gender: {label: Gender, type: categorical, levels: {male: Male, female: Female}}
  ethnicity: {label: Ethnicity, type: categorical, levels: {1: White, 2: Asian, 3: Black, 4: Mixed, 5: Other}}
  marital_status:
    label: Marital status
    type: categorical
    levels: {1: Married or with a partner, 2: Widowed, 3: Divorced or separated, 4: Single}
  living: {label: Living arrangements, type: categorical, levels: {alone: Alone, partner: With a partner, others: With others}}
  employment: {label: Employment, type: categorical, levels: {working: In paid work, retired: Retired, other: Other}}
  years_since_work: {label: Time since last paid work, unit: years, type: continuous, summary: median}
  deprivation: {label: Socio-economic status, unit: decile, type: continuous, summary: median}
  duration: {label: Duration of disease, unit: years, type: continuous, summary: median}
  stage:
    label: Hoehn and Yahr stage
    type: categorical
    levels: {1: Stage 1, 2: Stage 2, 3: Stage 3, 4: Stage 4, 5: Stage 5}
  has_carer: {label: Has a carer in the study, type: binary}
  site:
    label: Site
    type: categorical
    in_baseline: false
    levels: {1: Site 1, 2: Site 2, 3: Site 3, 4: Site 4, 5: Site 5, 6: Site 6, 7: Site 7, 8: Site 8, 9: Site 9,
             10: Site 10, 11: Site 11, 12: Site 12}
  updrs_0: &start {label: MDS-UPDRS at baseline, type: continuous, derive: "updrs[0]", in_baseline: false}
  nms_0: {<<: *start, label: MDS-NMS at baseline, derive: "nms[0]"}
  ghq_0: {<<: *start, label: GHQ-12 at baseline, derive: "ghq[0]"}
  moca_0: {<<: *start, label: MoCA at baseline, derive: "moca[0]"}
  sessions: {label: Sessions attended, type: count, range: [0, 6], in_baseline: false, reveals_arm: true}
  adherent: {label: Attended four sessions or more, type: binary, derive: sessions >= 4, in_baseline: false}

outcomes:
  pdq: {label: PDQ-39, type: continuous, better: lower, group: Primary outcome}
  updrs_1: &secondary {label: MDS-UPDRS part I, column: updrs.part1, type: continuous, better: lower, group: Secondary outcomes}
  updrs_2: {<<: *secondary, label: MDS-UPDRS part II, column: updrs.part2}
  updrs_12: {<<: *secondary, label: MDS-UPDRS parts I and II, column: updrs.parts12}
  updrs_3: {<<: *secondary, label: MDS-UPDRS part III, column: updrs.part3}
  updrs_4: {<<: *secondary, label: MDS-UPDRS part IV, column: updrs.part4}
  updrs: {<<: *secondary, label: MDS-UPDRS total, column: updrs}
  nms: {<<: *secondary, label: MDS-NMS, column: nms}
  nmf: {<<: *secondary, label: MDS-NMS fluctuations, column: nmf}
  ghq: {<<: *secondary, label: GHQ-12, column: ghq}
  off_time: {<<: *secondary, label: Off-time, unit: hours a day, column: off_hours}
  moca: {<<: *secondary, label: MoCA (remote form), column: moca, better: higher}
  eq5d: {label: EQ-5D-5L, type: continuous, better: higher, group: Utility}
  zarit: &carer {label: Zarit burden interview, type: continuous, better: lower, group: Carers' outcomes, of: carer, only_for: has_carer}
  carer_qol: {<<: *carer, label: Carer quality of life}
  mobility: &dimension
    {label: "PDQ-39: mobility", column: pdq.mobility, type: continuous, better: lower, group: PDQ-39 dimensions, in_baseline: false}
  adl: {<<: *dimension, label: "PDQ-39: activities of daily living", column: pdq.adl}
  emotional_wellbeing: {<<: *dimension, label: "PDQ-39: emotional well-being", column: pdq.emotional_wellbeing}
  stigma: {<<: *dimension, label: "PDQ-39: stigma", column: pdq.stigma}
  social_support: {<<: *dimension, label: "PDQ-39: social support", column: pdq.social_support}
  cognitions: {<<: *dimension, label: "PDQ-39: cognition", column: pdq.cognitions}
  communication: {<<: *dimension, label: "PDQ-39: communication", column: pdq.communication}
  bodily_discomfort: {<<: *dimension, label: "PDQ-39: bodily discomfort", column: pdq.bodily_discomfort}

populations:
  itt: {label: Intention to treat}
  per_protocol:
    label: Per protocol
    exclude: {Attended fewer than four sessions: 'arm == "toolkit" and not adherent'}

scenarios:
  observed: {label: Observed data}
  imputed:
    label: Multiple imputation
    missing:
      method: chained
      outcomes: [pdq, eq5d, costs]
      imputations: 50
      using: &characteristics
        [age, gender, ethnicity, marital_status, living, employment, years_since_work, deprivation, duration, stage, has_carer,
         updrs_0, nms_0, ghq_0, moca_0]
  delta_both: {label: Missing scores 5 points worse, extends: imputed, shift: {outcome: pdq, add: 5}}
  delta_toolkit:
    {label: Toolkit's missing scores 5 points worse, extends: imputed, shift: {outcome: pdq, arm: toolkit, add: 5}}
  jump:
    label: Jump to reference
    missing: &mimix {method: reference, outcomes: pdq, assumption: jump_to_reference, imputations: 50, using: *characteristics}
  copy: {label: Copy reference, missing: {<<: *mimix, assumption: copy_reference}}
  increments: {label: Copy increments in reference, missing: {<<: *mimix, assumption: copy_increments}}
  last_mean: {label: Last mean carried forward, missing: {<<: *mimix, assumption: last_mean}}

secondary_p_values: false

analyses:
  primary:
    <<: &three_level
      {outcome: pdq, over: [6, 12], at: 12, model: linear, adjust: [baseline, age, deprivation], random: [site, participant]}
    label: Primary analysis
    subgroups:
      - {variable: stage, merge: [{levels: [1, 2]}, {levels: [4, 5]}, {levels: [3, 4, 5], if_below: 20}]}
  imbalance: {<<: *three_level, label: Adjusted for baseline imbalance, adjust_imbalance: 0.2}
  missingness: {<<: *three_level, label: Adjusted for predictors of missingness, adjust_missingness: 0.1}
  per_protocol: {<<: *three_level, label: Per protocol, where: 'arm == "usual" or adherent'}
  cace:
    label: Complier average causal effect
    outcome: pdq
    at: 12
    model: cace
    received: arm == "toolkit" and adherent
    adjust: [baseline, age, deprivation]
    cluster: site
  two_level:
    <<: &two_level {at: 12, model: linear, adjust: [baseline, age, deprivation], random: [site]}
    label: Two-level model
    outcome: pdq

  pdq: {<<: *two_level, outcome: pdq, at: 6}
  updrs_1: {<<: *two_level, outcome: updrs_1, also_at: [6]}
  updrs_2: {<<: *two_level, outcome: updrs_2, also_at: [6]}
  updrs_12: {<<: *two_level, outcome: updrs_12, also_at: [6]}
  updrs_3: {<<: *two_level, outcome: updrs_3, also_at: [6]}
  updrs_4: {<<: *two_level, outcome: updrs_4, also_at: [6]}
  updrs: {<<: *two_level, outcome: updrs, also_at: [6]}
  nms: {<<: *two_level, outcome: nms, also_at: [6]}
  nmf: {<<: *two_level, outcome: nmf, also_at: [6]}
  ghq: {<<: *two_level, outcome: ghq, also_at: [6]}
  off_time: {<<: *two_level, outcome: off_time, also_at: [6]}
  moca: {<<: *two_level, outcome: moca}
  zarit: {<<: *two_level, outcome: zarit, also_at: [6]}
  carer_qol: {<<: *two_level, outcome: carer_qol, also_at: [6]}

tables:
  adherence: {label: Adherence to the intervention, where: 'arm == "toolkit"', by_arm: false, rows: [sessions, adherent]}

costing:
  unit_costs: {file: unit_costs.csv}
  price_year: 2023
  resources:
    session: sessions_given
    gp: gp
    nurse: nurse
    neurologist: neurologist
    therapist: therapist
    bed_days: bed_days
    home_care: home_care

economics:
  replicates: 2500
  currency: GBP
  perspectives:
    nhs: {label: NHS and personal social services, categories: [Intervention, Health and social care], adjust: [baseline, age]}
  effects:
    qaly: {label: QALYs, area_under: eq5d, adjust: [baseline, age], thresholds: [20000, 30000]}
