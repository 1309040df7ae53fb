AER.STAR: {id: null, visit: null, arm: [stark, star1, star2, star3], control: ["regular"], outcome: [readk, read1, read2, read3, mathk, math1, math2, math3], type: continuous}
carData.Baumann: {id: null, visit: null, arm: [group], control: ["Basal"], outcome: [post.test.1, post.test.2, post.test.3], type: continuous, baseline: pretest.1}
causaldata.thornton_hiv: {id: null, visit: null, arm: [any, tinc], control: ["0"], outcome: [got], type: binary}
coin.GTSG: {id: null, visit: null, arm: [group], control: ["Chemotherapy"], outcome: [event], type: time_to_event, time: [time], event: ["1"]}
DoseFinding.IBScovars: {id: null, visit: null, arm: [dose], control: ["0"], outcome: [resp], type: continuous}
geepack.respiratory: {id: id, visit: visit, arm: [treat], control: ["P"], outcome: [outcome], type: binary, baseline: baseline}
HLMdiag.ahd: {id: subject, visit: week, arm: [treatment], control: ["placebo"], outcome: [sbvalue], type: continuous, baseline: baseline}
HSAUR3.toenail: {id: patientID, visit: visit, arm: [treatment], control: ["itraconazole", "terbinafine"], outcome: [outcome], type: binary}
MASS.bacteria: {id: ID, visit: week, arm: [trt, ap], control: ["placebo", "p"], outcome: ["y"], type: binary}
medicaldata.scurvy: {id: study_id, visit: null, arm: [treatment], control: ["cider", "dilute_sulfuric_acid", "vinegar", "sea_water", "citrus", "purgative_mixture"], outcome: [fit_for_duty_d6, gum_rot_d6, skin_sores_d6, weakness_of_the_knees_d6, lassitude_d6], type: [binary, ordinal]}
mice.fdd: {id: id, visit: null, arm: [trt], control: ["C"], outcome: [yc2, yc3, yp2, yp3], type: continuous, baseline: yc1}
mosaicData.HELPrct: {id: id, visit: null, arm: [treat], control: ["no"], outcome: [linkstatus, link], type: [time_to_event, binary], time: [dayslink], event: ["1", "yes"]}
multcomp.cholesterol: {id: null, visit: null, arm: [trt], control: ["drugD", "drugE"], outcome: [response], type: continuous}
openintro.biontech_adolescents: {id: null, visit: null, arm: [group], control: ["placebo"], outcome: [outcome], type: binary}
openintro.malaria: {id: null, visit: null, arm: [treatment], control: ["placebo"], outcome: [outcome], type: binary}
openintro.migraine: {id: null, visit: null, arm: [group], control: ["control"], outcome: [pain_free], type: binary}
openintro.stent30: {id: null, visit: null, arm: [group], control: ["control"], outcome: [outcome], type: binary}
pec.Pbc3: {id: ptno, visit: null, arm: [tment], control: ["0"], outcome: [status], type: time_to_event, time: [days], event: ["1", "2"]}
quantreg.uis: {id: ID, visit: null, arm: [TREAT], control: ["0", "1"], outcome: [CENSOR], type: time_to_event, time: [TIME], event: ["1"]}
Stat2Data.CalciumBP: {id: null, visit: null, arm: [Treatment], control: ["Placebo"], outcome: [Decrease], type: continuous}
Stat2Data.WeightLossIncentive: {id: null, visit: null, arm: [Group], control: ["Control"], outcome: [WeightLoss, Month7Loss], type: continuous}
survival.bladder: {id: id, visit: null, stacked: enum, arm: [rx], control: ["1"], outcome: [event], type: time_to_event, time: [stop], event: ["1"]}
survival.ovarian: {id: null, visit: null, arm: [rx], control: ["1", "2"], outcome: [fustat], type: time_to_event, time: [futime], event: ["1"]}
texmex.liver: {id: null, visit: null, arm: [dose], control: ["A", "B", "C", "D"], outcome: [ALT.M, AST.M, ALP.M, TBL.M], type: continuous, baseline: ALT.B}
vcd.Arthritis: {id: ID, visit: null, arm: [Treatment], control: ["Placebo"], outcome: [Improved], type: ordinal}
