# What a first plan of each trial in ../shared/data must say. A list holds every answer that would be right.
acupuncture: {id: id, visit: time, arm: [treat], control: [1], outcome: [head], type: continuous, baseline: head_base}
antidepressant: {id: PATIENT, visit: VISIT, arm: [THERAPY], control: [PLACEBO], outcome: [HAMDTL17, CHANGE], type: continuous, baseline: BASVAL}
antifungal: {arm: [Treat], control: [A, B], outcome: [pl], type: continuous}
bcva: {id: USUBJID, visit: [VISITN, AVISIT], arm: [ARMCD], control: [CTL], outcome: [BCVA_CHG], type: continuous, baseline: BCVA_BL}
cdisc: {id: USUBJID, visit: [AVISIT, AVISITN], arm: [TRT01P], control: [Placebo], outcome: [ACTOT], type: continuous, baseline: BASE}
cgd: {id: id, stacked: enum, arm: [treat], control: [placebo], outcome: [status], type: time_to_event, time: [tstop], event: [1]}
ema_bioequivalence: {arm: [treatment], control: [R], outcome: [PK], type: continuous}
epilepsy: {id: subject, visit: period, arm: [trt], control: [placebo], outcome: ["y"], type: count, baseline: base}
fev: {id: USUBJID, visit: [AVISIT, VISITN], arm: [ARMCD], control: [PBO], outcome: [FEV1], type: continuous}
heart_health_now.xlsx: {id: site_id, visit: quarter, arm: [cohort], outcome: [smoking_screened_num], type: proportion, cluster: site_id}
indo_rct: {arm: [rx], control: [0_placebo], outcome: [outcome], type: binary}
jobs2: {arm: [treat], control: [0], outcome: [depress2, job_seek, work1], type: [continuous, binary], baseline: depress1}
laryngoscope: {arm: [Randomization], control: [0], outcome: [total_intubation_time, intubation_overall_S_F], type: [continuous, binary]}
licorice_gargle: {arm: [treat], control: [0], outcome: [pacu30min_throatPain], type: [continuous, binary]}
menss: {arm: [trt], control: [1], outcome: [sti, sex_inst, e], type: [binary, count, continuous], baseline: sti.0}
pbc: {arm: [trt], control: [2], outcome: [status], type: time_to_event, time: [time], event: [2]}
pbs: {id: id, visit: time, arm: [trt], control: [1], outcome: [e], type: continuous, cluster: site}
periodontal: {arm: [Group], control: [C], outcome: [GA.at.outcome, Preg.ended...37.wk], type: [continuous, binary]}
polyps: {arm: [treatment], control: [placebo], outcome: [number3m, number12m], type: [count, continuous], baseline: baseline}
retinopathy: {arm: [trt], control: [0], outcome: [status], type: time_to_event, time: [futime], event: [1]}
strep_tb: {arm: [arm], control: [Control], outcome: [improved, rad_num], type: [binary, ordinal]}
sw_hiv_testing: {id: ID, visit: time, arm: [sequence], outcome: [hivt], type: binary, cluster: cluster}
tvsfp: {arm: [cc, tv], control: [0], outcome: [thksord, thksbin], type: [continuous, binary], baseline: thkspre, cluster: school}
two_years: {id: id, visit: month, arm: [arm], control: [drops], outcome: [symptoms, utility], type: continuous}
