# The analysis plans of TAGS (ISRCTN56878850), on simulated data. docs/examples/tags.md maps one to the other.
format: 1
id: tags
title: "TAGS: Treatment of Advanced Glaucoma Study"
description: Primary trabeculectomy against primary medical treatment for newly diagnosed advanced glaucoma.
published_plan: TAGS statistical analysis plan, version 2 of July 2019, and health economics analysis plan of September 2018
departures:
  - section: SAP 5.1
    change: The complier average causal effect and the Cox models have errors that are robust by surgeon, in place of a random effect.
    reason: Equipoise's convention for the first is two-stage least squares, and for the second robust errors. Neither has random effects.
  - section: HEAP 2.1.3
    change: The GUI is scored with the weights from the trial's own choice experiment, and not with the published weights as well.
    reason: The plan cites the published weights and does not give them.
  - section: HEAP 2.1.3, the EQ-5D-5L
    change: The value set for England is that of Devlin and others (2018), and not their working paper of 2016.
    reason: The plan cites the working paper and does not give its coefficients.
  - section: HEAP 2.1.1 and 2.2.1
    change: The unit costs, the life table and the utility norms are illustrative, and no input comes from the literature.
    reason: The plan names their sources and gives none of their values.
readings:
  - >-
    HUI3's table is used as printed: cognition's level 3 scores above its level 2, and the worst state gives −0.359.
  - >-
    The plan gives no SD for visual fields. Its 90% power for 1.3 dB with 190 in each arm implies 3.905 dB, which stands beside
    the observed SD.
  - Every participant has a surgeon, operated on or not.
  - >-
    A trabeculectomy in the medication arm is a subsequent procedure. Drops are that arm's intervention, and the other arm's
    medication.
  - The total participant cost includes travel time, which the text includes and table 3's sum leaves out.
  - Fares and times are asked once, at 18 months. Those who gave none take the others' mean.
  - >-
    In the long-term model the eyes worsen independently. Blindness is dated only between visits, and its curves allow for that.
    The other eye's earlier stages have constant rates.
  - >-
    The states with one blind eye are valued in two pools, and blindness in both eyes on its own. Operations are paid for once.
    The other eye has cataract surgery at the index eye's rate.
  - >-
    The model carries months 18 to 24 forward. Costs for those months are a share of the record for months 12 to 24. The plan
    names no particular alternatives, so the three other scenarios are the example's own.
  - >-
    A safety event is any adverse event since the visit before. At baseline it is one from before randomisation, which only the
    clinic records. Only admissions for the eyes are costed.
  - Per protocol leaves out those who did not have their allocated treatment, crossed over, or had a major deviation.
  - The shifts of 6 points for missing scores are the size of the difference that the trial was planned to find.
  - >-
    The default scenario is the observed data, and a report sets the imputed costs and QALYs beside it. A report for the imputed
    scenario has the economic subgroups and the long-term model under imputation.
  - The plan names no economic subgroups. The example takes two of the clinical ones, age and eyes affected.
  - >-
    The plan leaves each cost model's family open. It is Poisson for the NHS. For participants alone it is a two-part model,
    logistic and then gamma, since the inverse Gaussian model has no fit in many replicates.
  - The sensitivity analyses of all randomised participants impute nothing after a death, so they are of those alive at 24 months.
  - >-
    The model's costs for the first year, and its utilities before month 18, differ by arm alone, since they follow the operation
    more than the stage. Later ones differ by state too.
  - >-
    The plan does not define blindness. The simulated clinics record it as a judgement of its own, which does not follow from the
    visual field.
  - >-
    The plan values travel time by the activity given up, and gives no rates. Work is valued at the wage, and any other activity
    at 40% of it.
  - >-
    Registration as visually impaired and eligibility for it are simulated apart, so a few of the registered are not listed as
    eligible.
status: unblinded
simulated: true
seed: 56878850
data_cut: 2019-08-30

data:
  participants:
    - {file: participants.csv, id: id}
    - {file: operations.csv, id: id}
  visits:
    - {file: questionnaires.csv, id: id, visit: month}
    - {file: clinic.csv, id: id, visit: month}
    - {file: service_use.csv, id: id, visit: month}
  eyes:
    - {file: eyes.csv, id: id, eye: eye, visit: month}
    - {file: cataracts.csv, id: id, eye: eye}
  screening:
    file: screening.csv
    reason:
      column: reason
      levels:
        not_advanced: Glaucoma not advanced
        other_criteria: Did not meet other criteria
        declined: Declined to take part
        other: Other
  disposition:
    file: disposition.csv
    id: id
    event: event
    months: months
    treatment_reveals_arm: true
    reason:
      column: reason
      levels:
        declined_surgery: Declined the operation
        unfit_for_surgery: Unfit for the operation
        had_surgery: Crossed over to trabeculectomy
        no_contact: Could not be contacted
        moved: Moved away
        burden: Found the visits a burden
        unwell: Too unwell to continue
      reveals_arm: [declined_surgery, unfit_for_surgery, had_surgery]
  deviations:
    file: deviations.csv
    id: id
    major: major
    category:
      column: category
      levels: {window: Visit outside its window, consent: Consent form incomplete, ineligible: Found to be ineligible}
  adverse_events:
    file: adverse_events.csv
    id: id
    months: months
    periods: [4, 12, 24]
    serious: serious
    category:
      column: category
      levels: {surgical: Complication of trabeculectomy, drops: Reaction to drops, eye: Eye, general: Systemic, other: Other}
      reveals_arm: [surgical, drops]
    term:
      column: term
      levels:
        bleb_leak: Bleb leak
        hypotony: Hypotony
        drop_allergy: Allergy to drops
        irritation: Ocular irritation
        vision_loss: Loss of visual acuity
        fall: Fall
        cardiac: Cardiac event
        other: Other
      reveals_arm: [bleb_leak, hypotony, drop_allergy]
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
  levels: {medication: Medication, surgery: Surgery}
  control: medication
index_eye: index_eye

recruitment:
  date: randomised_on
  site: centre
  target: {2014-06-01: 0, 2014-12-01: 45, 2017-05-31: 440}
sample_size: {difference: 6, sd: 18, power: 0.9, attrition: 0.135, stated: 440}
other_sample_sizes:   # the plan gives no SD for visual fields; this is the one that its power implies
  - {label: "Visual field, with the SD that the plan's power implies", outcome: md, difference: 1.3, sd: 3.905, power: 0.9, attrition: 0.135, stated: 440}
dmc: {outcomes: [vfq, md, logmar]}

visits:
  - {id: 0, label: Baseline, months: 0}
  - {id: 1, label: 1 month, months: 1}
  - {id: 3, label: 3 months, months: 3}
  - {id: 4, label: 4 months, months: 4}
  - {id: 6, label: 6 months, months: 6}
  - {id: 12, label: 12 months, months: 12}
  - {id: 18, label: 18 months, months: 18}
  - {id: 24, label: 24 months, months: 24, window_days: 60}

questionnaires:
  vfq: {instrument: nei_vfq25, items: "vfq_{item}"}
  eq5d: {instrument: eq5d_5l, items: "eq_{item}", value_set: england}
  hui3: {instrument: hui3, items: "hui_{item}"}
  gui:
    name: Glaucoma Utility Index
    instrument: tariff
    items: "gui_{item}"
    choices: {file: choices.csv, dimensions: [central_vision, lighting, daily_living, mobility, discomfort, other_effects]}

variables:
  age: {label: Age, unit: years, type: continuous, range: [18, 100]}
  gender: {label: Gender, type: categorical, levels: {male: Male, female: Female}}
  ethnicity:
    label: Ethnicity
    type: categorical
    levels: {1: Caucasian, 2: East Asian, 3: South Asian, 4: Afro-Caribbean, 5: Mixed heritage, 6: Other}
  eyes_affected: {label: Eyes affected, type: categorical, levels: {1: One, 2: Both}}
  registrable:
    label: Eligible to be registered as sight impaired
    type: categorical
    levels: {1: No, 2: Sight impaired, 3: Severely sight impaired}
  diagnosis:
    label: Glaucoma diagnosis
    type: categorical
    levels:
      poag: Primary open angle, including normal tension
      pds: Pigment dispersion syndrome
      pxf: Pseudoexfoliation syndrome
      other: Other
  lens: {label: Lens status, type: categorical, levels: {phakic: Phakic, pseudophakic: Pseudophakic}}
  corneal_thickness: {label: Central corneal thickness, unit: µm, type: continuous}
  drops_at_entry: {label: Number of drops, type: count, summary: median}
  family_history: {label: Family history of glaucoma, type: binary}
  optician_visits: {label: Visits to the optician in ten years, type: count, summary: median}
  deprivation: {label: Index of Multiple Deprivation, type: continuous, summary: median}
  comorbidity: {label: Any ocular co-morbidity, type: binary}
  amd: {label: Age-related macular degeneration, type: binary}
  vascular_occlusion: {label: Vascular occlusion, type: binary}
  retinopathy: {label: Diabetic retinopathy, type: binary}
  cataract: {label: Cataract, type: binary}
  other_condition: {label: Other co-morbidity, type: binary}

  centre:
    label: Centre
    type: categorical
    in_baseline: false
    levels: {1: Centre 1, 2: Centre 2, 3: Centre 3, 4: Centre 4, 5: Centre 5, 6: Centre 6, 7: Centre 7, 8: Centre 8,
             9: Centre 9, 10: Centre 10, 11: Centre 11, 12: Centre 12, 13: Centre 13, 14: Centre 14, 15: Centre 15,
             16: Centre 16, 17: Centre 17, 18: Centre 18, 19: Centre 19, 20: Centre 20, 21: Centre 21, 22: Centre 22,
             23: Centre 23, 24: Centre 24}
  surgeon: {label: Surgeon, type: categorical, in_baseline: false}
  field_loss: {label: Visual field mean deviation at baseline, unit: dB, type: continuous, derive: "md[0]", in_baseline: false}
  md_better: {label: "Mean deviation, better eye", unit: dB, type: continuous, in_baseline: false}
  md_worse: {label: "Mean deviation, worse eye", unit: dB, type: continuous, in_baseline: false}
  logmar_better: {label: "LogMAR acuity, better eye", type: continuous, in_baseline: false}
  logmar_worse: {label: "LogMAR acuity, worse eye", type: continuous, in_baseline: false}
  logmar_both: {label: "LogMAR acuity, both eyes", type: continuous, in_baseline: false}
  eq5d_at_baseline: {label: EQ-5D-5L at baseline, type: continuous, derive: "eq5d[0]", in_baseline: false}

  # Recorded only for those who had a trabeculectomy, so each gives the arm away.
  pg_analogue: &operative {label: Pre-operative prostaglandin analogue, type: binary, in_baseline: false, reveals_arm: true}
  beta_blocker: {<<: *operative, label: Pre-operative beta blocker}
  ca_inhibitor: {<<: *operative, label: Pre-operative carbonic anhydrase inhibitor}
  alpha_agonist: {<<: *operative, label: Pre-operative alpha agonist}
  parasympathomimetic: {<<: *operative, label: Pre-operative parasympathomimetic}
  diamox: {<<: *operative, label: Pre-operative Diamox}
  preoperative_iop: {<<: *operative, label: Pre-operative pressure, unit: mmHg, type: continuous}
  surgeon_grade: &grade
    {<<: *operative, label: Surgeon's grade, type: categorical, levels: {consultant: Consultant, fellow: Fellow, other: Other}}
  anaesthetist_grade: {<<: *grade, label: Anaesthetist's grade}
  anaesthesia: {<<: *grade, label: Anaesthesia, levels: {regional: Regional block, general: General}}
  traction_suture: {<<: *grade, label: Traction suture, levels: {corneal: Corneal, rectus: Superior rectus}}
  flap: {<<: *grade, label: Conjunctival flap, levels: {fornix: Fornix based, limbal: Limbal based}}
  mmc_dose: {<<: *grade, label: Mitomycin C dose, levels: {low: 0.2 mg/ml, high: 0.4 mg/ml, other: Other}}
  mmc_duration: {<<: *grade, label: Mitomycin C duration, levels: {three: 3 minutes, other: Other}}
  sutures:
    {<<: *grade, label: Scleral flap sutures, levels: {interrupted: Interrupted, releasable: Releasable, adjustable: Adjustable}}
  ac_maintainer: {<<: *operative, label: Anterior chamber maintainer}
  iopidine: {<<: *operative, label: Pre-operative Iopidine}
  miochol: {<<: *operative, label: Peri-operative Miochol}
  viscoelastic: {<<: *operative, label: Peri-operative viscoelastic}
  antibiotic: {<<: *operative, label: Subconjunctival antibiotic}
  steroid: {<<: *operative, label: Subconjunctival steroid}
  reason_for_surgery:
    <<: *grade
    label: Reason
    levels:
      allocation: Study allocation
      iop: Uncontrolled pressure
      progression: Visual field progression
      intolerance: Intolerance of or allergy to drops
      preference: Patient's preference
      other: Other

outcomes:
  vfq: {label: NEI VFQ-25, type: continuous, better: higher, group: Primary outcome}
  eq5d: &patient {label: EQ-5D-5L, type: continuous, better: higher, group: Patient-centred outcomes}
  hui3: {<<: *patient, label: HUI3}
  gui: {<<: *patient, label: GUI}
  getting_worse: {<<: *patient, label: Feels that the glaucoma is getting worse, type: binary, better: lower}
  md: &clinical {label: Visual field mean deviation, unit: dB, type: continuous, better: higher, group: Clinical outcomes}
  iop_at_diagnosis: {label: Intraocular pressure at diagnosis, unit: mmHg, type: continuous, visits: [0]}
  iop: {<<: *clinical, label: Intraocular pressure, unit: mmHg, better: lower}
  logmar: {label: LogMAR visual acuity, type: continuous, better: lower, group: Clinical outcomes}
  needs_cataract_surgery: &event
    {label: Need for cataract surgery, type: binary, better: lower, group: Clinical outcomes, in_baseline: false}
  meets_driving_standard: {<<: *event, label: Meets the visual standard for driving, better: higher}
  registered: {<<: *event, label: Registered as visually impaired}
  safety_event: {<<: *event, label: Safety event since the last visit}
  cataract_surgery: {<<: *event, label: Cataract surgery in the index eye, type: time_to_event, time: {months: cataract_months}}
  drops: {label: Number of drops, type: count, better: lower, group: Number of drops, in_baseline: false, reveals_arm: true}
  massage: &after_surgery
    {label: Massage, type: binary, only_for: 'received == "surgery"', visits: [4, 12, 24], group: Interventions after trabeculectomy, reveals_arm: true}
  releasable_release: {<<: *after_surgery, label: Release of a releasable suture}
  adjustment: {<<: *after_surgery, label: Suture adjustment}
  suturelysis: {<<: *after_surgery, label: Suture lysis}
  releasable: {<<: *after_surgery, label: Releasable suture}
  fu_injection: {<<: *after_surgery, label: 5-FU injection}
  steroid_injection: {<<: *after_surgery, label: Steroid injection}
  needling: {<<: *after_surgery, label: Needling with 5-FU injection}
  resuturing: {<<: *after_surgery, label: Bleb resuturing}
  ac_reformation: {<<: *after_surgery, label: Anterior chamber reformation}
  bleb_revision: {<<: *after_surgery, label: Bleb revision}
  phaco: {<<: *after_surgery, label: "Phacoemulsification and lens implant, in either eye"}
  other_intervention: {<<: *after_surgery, label: Other intervention}
  near_activities: &subscale {label: "VFQ: near vision", column: vfq.near_activities, type: continuous, better: higher,
    group: NEI VFQ-25 subscales}
  distance_activities: {<<: *subscale, label: "VFQ: distance vision", column: vfq.distance_activities}
  dependency: {<<: *subscale, label: "VFQ: dependency", column: vfq.dependency}
  driving: {<<: *subscale, label: "VFQ: driving", column: vfq.driving}
  general_health: {<<: *subscale, label: "VFQ: general health", column: vfq.general_health}
  role_difficulties: {<<: *subscale, label: "VFQ: role difficulties", column: vfq.role_difficulties}
  mental_health: {<<: *subscale, label: "VFQ: mental health", column: vfq.mental_health}
  general_vision: {<<: *subscale, label: "VFQ: general vision", column: vfq.general_vision}
  social_functioning: {<<: *subscale, label: "VFQ: social functioning", column: vfq.social_functioning}
  color_vision: {<<: *subscale, label: "VFQ: colour vision", column: vfq.color_vision}
  peripheral_vision: {<<: *subscale, label: "VFQ: peripheral vision", column: vfq.peripheral_vision}
  ocular_pain: {<<: *subscale, label: "VFQ: ocular pain", column: vfq.ocular_pain}
  other_stage: &staging
    {label: "Other eye, from 1 (no glaucoma) to 6 (blind)", type: count, summary: median, group: Stages for the model, in_baseline: false}
  index_blind: {label: Index eye blind, type: binary, group: Stages for the model, in_baseline: false}
  eye_state: {<<: *staging, label: State in the model, derive: 6 * index_blind + other_stage}

populations:
  itt: {label: Intention to treat}
  per_protocol:
    label: Per protocol
    exclude:
      Did not receive the allocated treatment: not disposition.received
      Crossed over: disposition.discontinued
      Major protocol deviation: deviations.major > 0
  as_treated: {label: As treated, arm: received}

scenarios:
  observed: {label: Observed data}
  imputed:
    label: Multiple imputation
    missing:
      - &chained {method: chained, outcomes: [eq5d, hui3, gui, costs], imputations: 20, using: [age, eyes_affected, field_loss]}
      - {<<: *chained, outcomes: vfq, at: [4, 12, 24]}   # a missing baseline score takes its centre's mean
  surgery_worse:
    label: Surgery's missing scores 6 points worse
    populations: [itt]
    missing: {method: mean_score, outcomes: vfq}
    shift: {outcome: vfq, arm: surgery, add: -6}
  medication_worse:
    label: Medication's missing scores 6 points worse
    extends: surgery_worse
    shift: {outcome: vfq, arm: medication, add: -6}
  both_worse: {label: All missing scores 6 points worse, extends: surgery_worse, shift: {outcome: vfq, add: -6}}
  undiscounted: {label: No discounting, populations: [itt], discount: {costs: 0, effects: 0}}
  # Other ways to carry the long-term model beyond 24 months.
  second_year:
    label: Extrapolating months 12 to 24
    populations: [itt]
    parameters:
      utility_beyond:
        <<: &beyond
          trial: mean
          by_state: true
          pool: &blind   # too few people are in each of these for a mean of its own
            "Index eye blind; other eye up to stage 3": [b1, b2, b3, b4]
            "One eye blind; the other advanced": [a6, b5]
        label: Utility, months 12 to 24
        outcome: eq5d
        window: [12, 24]
        adjust: baseline
        distribution: beta
  same_in_state:
    label: After two years, a state's cost and utility are the same in both arms
    populations: [itt]
    parameters:
      cost_beyond:
        {<<: *beyond, label: Cost a year in both arms, perspective: nhs, without: cataract, window: [18, 24], by_arm: false}
      utility_beyond:
        {<<: *beyond, label: Utility in both arms, outcome: eq5d, window: [18, 24], by_arm: false, distribution: beta}
  same_progression:
    label: After two years, eyes go blind at the same rate in both arms
    populations: [itt]
    parameters:
      index_beyond: &alike
        {label: Index eye going blind in both arms, trial: survival, outcome: index_blind, leaving: 0, criterion: bic, by_arm: false}
      other_beyond: {<<: *alike, label: Other eye going blind in both arms, outcome: other_stage, leaving: 5}

missing_covariates: {method: centre_mean, centre: centre}

analyses:
  primary:
    label: Primary analysis
    outcome: vfq
    at: 24
    also_at: [4, 12]
    model: linear
    adjust: [baseline, eyes_affected]
    random: [surgeon]
    subgroups:
      - gender
      - {variable: age, cut: 65}
      - eyes_affected
      - {variable: field_loss, cut: -20}
      - {variable: deprivation, label: Quintile of deprivation, quantiles: 5, fill: true}
  profile:
    <<: &repeated {over: [4, 12, 24], at: 24, model: linear, adjust: [baseline, eyes_affected], random: [surgeon, participant]}
    label: Repeated measures
    outcome: vfq
  cace:
    label: Complier average causal effect
    outcome: vfq
    at: 24
    model: cace
    received: received == "surgery"
    adjust: [baseline, eyes_affected]
    cluster: surgeon

  eq5d: &postal {<<: *repeated, outcome: eq5d, over: [1, 3, 6, 12, 18, 24]}
  hui3: {<<: *postal, outcome: hui3}
  gui: {<<: *postal, outcome: gui}
  getting_worse: {<<: *postal, outcome: getting_worse, model: logistic}
  md: {<<: *repeated, outcome: md}
  iop: {<<: *repeated, outcome: iop}
  logmar: {<<: *repeated, outcome: logmar}
  needs_cataract_surgery: &binary
    {outcome: needs_cataract_surgery, at: 24, also_at: [4, 12], model: logistic, adjust: [baseline, eyes_affected], random: [surgeon]}
  meets_driving_standard: {<<: *binary, outcome: meets_driving_standard}
  registered: {<<: *binary, outcome: registered}
  safety_event: {<<: *binary, outcome: safety_event}
  cataract_surgery: {outcome: cataract_surgery, model: cox, cluster: surgeon, adjust: [eyes_affected]}
  drops: {<<: *binary, outcome: drops, model: poisson}

  md_both_eyes: &both
    {<<: *repeated, label: All eligible eyes, outcome: md, eyes: all, where: eligible, random: [surgeon, participant, eye]}
  iop_both_eyes: {<<: *both, outcome: iop}
  logmar_both_eyes: {<<: *both, outcome: logmar}
  cataract_both_eyes:
    {label: With the other eye too where eligible, outcome: cataract_surgery, model: cox, cluster: surgeon, adjust: [eyes_affected], eyes: all, where: "eligible[0]"}
  md_sita:
    {<<: *repeated, label: SITA Standard fields only, outcome: md, where: "sita_standard and sita_standard[0]"}
  md_reliable:
    <<: *repeated
    label: Two reliable baseline fields
    outcome: md
    where: "false_positives_1[0] < 15 and false_positives_2[0] < 15"

tables:
  procedure:
    label: Surgical procedure
    where: received == "surgery"
    note: People who had a trabeculectomy.
    rows: [pg_analogue, beta_blocker, ca_inhibitor, alpha_agonist, parasympathomimetic, diamox, preoperative_iop,
           surgeon_grade, anaesthetist_grade, anaesthesia, traction_suture, flap, mmc_dose, mmc_duration, sutures,
           ac_maintainer, iopidine, miochol, viscoelastic, antibiotic, steroid]
  reasons: {label: Reason for surgery, where: 'received == "surgery"', rows: [reason_for_surgery]}
  interventions:
    label: Interventions after trabeculectomy
    where: received == "surgery"
    at: [4, 12, 24]
    note: People who had a trabeculectomy during the trial, and the intervention since their visit before.
    rows: [massage, releasable_release, adjustment, suturelysis, releasable, fu_injection, steroid_injection,
           needling, resuturing, ac_reformation, bleb_revision, phaco, other_intervention]
  cohort:
    label: The cohort at baseline
    by_arm: false
    rows: [age, gender, ethnicity, eyes_affected, registrable, diagnosis, lens, corneal_thickness, drops_at_entry,
           family_history, optician_visits, deprivation, comorbidity, "vfq[0]", "md[0]", "logmar[0]", "iop[0]",
           "eq5d[0]", "hui3[0]", "gui[0]", "getting_worse[0]"]
  deprivation:
    label: Correlations with deprivation at baseline
    correlate_with: deprivation
    rows: ["vfq[0]", "hui3[0]", "eq5d[0]", "gui[0]", logmar_better, logmar_worse, logmar_both, md_better, md_worse,
           "iop[0]", age, gender, family_history, ethnicity, optician_visits]

costing:
  unit_costs: {file: unit_costs.csv}
  price_year: 2019
  price_index: {2017: 96, 2018: 98, 2019: 100}   # illustrative, like the unit costs
  use: {file: hospital_use.csv, id: id, visit: month, returned: "true"}
  resources:
    # Drops are the medication arm's intervention, and the other arm's medication.
    first_line_drops: {quantity: drops * (arm == "medication"), weekly: true, form: clinic, priced_as: drops}
    drops: {quantity: drops * (arm == "surgery"), weekly: true, form: clinic}
    gp_visits: {quantity: gp_visits, asked_if: saw_anyone}
    gp_calls: {quantity: gp_calls, asked_if: saw_anyone}
    gp_home: {quantity: gp_home, asked_if: saw_anyone}
    practice_nurse: {quantity: practice_nurse, asked_if: saw_anyone}
    district_nurse: {quantity: district_nurse, asked_if: saw_anyone}
    optician: {quantity: optician, asked_if: saw_anyone}
    other_specialist: {quantity: other_specialist, asked_if: saw_anyone}
    spectacles: spectacles
    private_care: private_care
    time_off: {absenteeism: {days: days_off, hours_a_day: 7.5}, asked_if: in_work}
    # Fares and times are asked once, at 18 months. Time that would not have been spent at work is worth 40% of the wage.
    travel_gp: &travel {per_contact: {gp_visits: "fare_gp[18]", practice_nurse: "fare_gp[18]"}, if_unanswered: mean, form: travel}
    time_gp:
      {<<: *travel, per_contact: {gp_visits: &gp_time "hours_gp[18] * (1 if would_be_working[18] else 0.4)", practice_nurse: *gp_time}}
    travel_optician: {<<: *travel, per_contact: {optician: "fare_optician[18]"}}
    time_optician: {<<: *travel, per_contact: {optician: "hours_optician[18] * (1 if would_be_working[18] else 0.4)"}}
    travel_hospital: {<<: *travel, per_contact: {ophthalmologist: "fare_hospital[18]"}}
    time_hospital: {<<: *travel, per_contact: {ophthalmologist: "hours_hospital[18] * (1 if would_be_working[18] else 0.4)"}}
    travel_other: {<<: *travel, per_contact: {other_specialist: "fare_other[18]"}}
    time_other: {<<: *travel, per_contact: {other_specialist: "hours_other[18] * (1 if would_be_working[18] else 0.4)"}}

economics:
  currency: GBP
  replicates: 2500
  interval: bca
  discount: {costs: 0.035, effects: 0.035}
  perspectives:
    nhs: &nhs
      label: NHS and personal social services
      categories: [Intervention, Subsequent procedures, Other medication, Secondary care, Primary care]
      model: poisson   # the family that the modified Park test points to
      adjust: [centre, eyes_affected, eq5d_at_baseline]
    wider:
      <<: *nhs
      label: NHS and participants
      categories: [Intervention, Subsequent procedures, Other medication, Secondary care, Primary care,
                   Self-purchased care, Travel, Travel time, Time off work]
    participant: {<<: *nhs, label: Participants alone, model: gamma, categories: [Self-purchased care, Travel, Travel time, Time off work]}
  effects:
    eq5d: &qaly {label: QALYs (EQ-5D-5L), area_under: eq5d, adjust: [baseline, centre, eyes_affected], thresholds: [20000, 30000]}
    hui3: {<<: *qaly, label: QALYs (HUI3), area_under: hui3}
    gui: {<<: *qaly, label: QALYs (GUI), area_under: gui}
  subgroups: [{variable: age, cut: 65}, eyes_affected]

long_term:
  states:
    a1: "Advanced; other eye no glaucoma"
    a2: "Advanced; other eye stage 1"
    a3: "Advanced; other eye stage 2"
    a4: "Advanced; other eye stage 3"
    a5: "Advanced; other eye stages 4 and 5"
    a6: "Advanced; other eye blind"
    b1: "Blind; other eye no glaucoma"
    b2: "Blind; other eye stage 1"
    b3: "Blind; other eye stage 2"
    b4: "Blind; other eye stage 3"
    b5: "Blind; other eye stages 4 and 5"
    b6: "Blind; other eye blind"
    dead: Dead
  dead: dead
  state_outcome: eye_state
  cycle_months: 6
  correction: half
  horizons:
    lifetime: {label: Lifetime, to_age: 105}
    trial: {label: Short term, years: 2}
  age: age
  male: gender == "male"
  life_table: {file: life_table.csv, male: male, female: female}   # illustrative
  utility_norms: {file: utility_norms.csv, value: utility}         # illustrative
  draws: 1000
  parameters:
    index_blindness: {label: Index eye going blind, trial: survival, outcome: index_blind, leaving: 0, criterion: bic}
    other_blindness: {label: Other eye going blind, trial: survival, outcome: other_stage, leaving: 5, criterion: bic}
    rate_1: {label: Other eye leaving no glaucoma a year, trial: rate, outcome: other_stage, leaving: 1, by_arm: false}
    rate_2: {label: Other eye leaving stage 1 a year, trial: rate, outcome: other_stage, leaving: 2, by_arm: false}
    rate_3: {label: Other eye leaving stage 2 a year, trial: rate, outcome: other_stage, leaving: 3, by_arm: false}
    rate_4: {label: Other eye leaving stage 3 a year, trial: rate, outcome: other_stage, leaving: 4, by_arm: false}
    p_blind: index_blindness if time < 2 else index_beyond
    p_1: 1 - exp(-rate_1 * cycle_years)
    p_2: 1 - exp(-rate_2 * cycle_years)
    p_3: 1 - exp(-rate_3 * cycle_years)
    p_4: 1 - exp(-rate_4 * cycle_years)
    p_5: other_blindness if time < 2 else other_beyond
    cataract: {label: Cataract surgery in one eye, trial: survival, outcome: cataract_surgery, gives: incidence, criterion: bic}
    cataract_cost: {label: Illustrative cost of cataract surgery, value: 970, distribution: gamma, se: 100}
    # Trabeculectomies, cross-overs included, are paid once and are in no cost a year.
    operations_1: &operations
      {label: Trabeculectomies in the first year, trial: mean, perspective: nhs, one_off: [trabeculectomy, later_trabeculectomy], window: [0, 12]}
    operations_2: {<<: *operations, label: Trabeculectomies in the second year, window: [12, 24]}
    early_cost: &cost {label: "Cost a year, months 0 to 4", trial: mean, perspective: nhs, without: cataract, window: [0, 4]}
    middle_cost: {<<: *cost, label: "Cost a year, months 4 to 12", window: [4, 12]}
    later_cost:
      <<: *cost
      label: Cost a year, months 18 to 24
      window: [18, 24]
      by_state: true
      pool: *blind
    early_utility: &utility
      {label: "Utility, months 1 to 6", trial: mean, outcome: eq5d, window: [1, 6], adjust: baseline, distribution: beta}
    middle_utility: {label: Utility at month 12, trial: mean, outcome: eq5d, at: 12, adjust: baseline, distribution: beta}
    later_utility: {<<: *utility, label: "Utility, months 18 to 24", window: [18, 24], by_state: true, pool: *blind}
    # What holds after the trial's two years. The scenarios replace these.
    cost_beyond: later_cost
    utility_beyond: later_utility
    index_beyond: index_blindness
    other_beyond: other_blindness
  # The eyes worsen independently.
  transitions:
    a1: {a1: rest, b1: p_blind * (1 - p_1), a2: (1 - p_blind) * p_1, b2: p_blind * p_1}
    a2: {a2: rest, b2: p_blind * (1 - p_2), a3: (1 - p_blind) * p_2, b3: p_blind * p_2}
    a3: {a3: rest, b3: p_blind * (1 - p_3), a4: (1 - p_blind) * p_3, b4: p_blind * p_3}
    a4: {a4: rest, b4: p_blind * (1 - p_4), a5: (1 - p_blind) * p_4, b5: p_blind * p_4}
    a5: {a5: rest, b5: p_blind * (1 - p_5), a6: (1 - p_blind) * p_5, b6: p_blind * p_5}
    a6: {a6: rest, b6: p_blind}
    b1: {b1: rest, b2: p_1}
    b2: {b2: rest, b3: p_2}
    b3: {b3: rest, b4: p_3}
    b4: {b4: rest, b5: p_4}
    b5: {b5: rest, b6: p_5}
  # Row 0 stands for the first three months and row 1 for the next six, so that each keeps its own cost.
  costs: >-
    early_cost if cycle == 0 else (early_cost + 5 * middle_cost) / 6 if cycle == 1
    else (middle_cost + later_cost) / 2 if cycle == 2 else later_cost if time <= 2 else cost_beyond
  utilities: early_utility if time < 1 else middle_utility if time == 1 else later_utility if time <= 2 else utility_beyond
  paid_once: [{cost: operations_1}, {cost: operations_2, month: 12}]
  on_transition:
    - {target: &living [a1, a2, a3, a4, a5, a6, b1, b2, b3, b4, b5, b6], source: *living, cost: 2 * cataract * cataract_cost}

value_of_information:   # not in the published plans; every figure here is illustrative
  population: {incidence: 2000, years: 10}
  groups:
    blindness: {label: Going blind, parameters: [index_blindness, other_blindness]}
    utilities: {label: All utilities, parameters: [early_utility, middle_utility, later_utility]}
  further_trial: {fixed_cost: 1000000, cost_per_person: 2500, years: 4}
