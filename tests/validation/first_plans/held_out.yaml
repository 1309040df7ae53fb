# Model-labelled, from the help pages and their examples.
carData.Adler: {id: null, visit: null, arm: [instruction, expectation], control: ["none", "high", "low"], outcome: [rating], type: continuous}  # factorial
DoseFinding.neurodeg: {id: id, visit: time, arm: [dose], control: ["0"], outcome: [resp], type: continuous}  # simulated
Epi.steno2: {id: id, visit: null, arm: [allo], control: ["Conv"], outcome: [doDth, deathCVD, doCVD1], type: [time_to_event, binary], time: [doEnd, doDth, doCVD1], event: ["1"]}  # simulated; times are dates, counted from doBase
faraway.hips: {id: person, visit: null, stacked: side, arm: [grp], control: ["control"], outcome: [faft, raft], type: continuous, baseline: fbef}  # rbef is the baseline of raft
geepack.koch: {id: id, visit: day, arm: [trt], control: ["0", "1"], outcome: ["y"], type: ordinal}  # the help page does not say how arms were allocated
gt.rx_adsl: {id: USUBJID, visit: null, arm: [TRTA, TRTAN], control: ["Placebo", "1"], outcome: [EVNTFL], type: binary}  # simulated
HSAUR3.BtheB: {id: null, visit: null, arm: [treatment], control: ["TAU"], outcome: [bdi.2m, bdi.3m, bdi.5m, bdi.8m], type: continuous, baseline: bdi.pre}
HSAUR3.students: {id: null, visit: null, arm: [treatment], control: ["AA", "C", "NC"], outcome: [low, high], type: continuous}
KMsurv.drughiv: {id: null, visit: null, arm: [drug], control: ["1", "2"], outcome: [delta], type: time_to_event, time: [time], event: ["1"]}  # the help page does not say how arms were allocated
mediation.boundsdata: {id: null, visit: null, arm: [ttt], control: ["0"], outcome: [out, out.enc], type: binary}  # simulated
mediation.framing: {id: null, visit: null, arm: [treat, cond, tone, eth], control: ["0", "1", "2", "3", "4"], outcome: [cong_mesg, anti_info, immigr, english], type: [binary, ordinal]}  # factorial; for treat the control is 0
multcomp.cml: {id: null, visit: null, arm: [treatment], control: ["trt1", "trt2", "trt3"], outcome: [status], type: time_to_event, time: [time], event: ["TRUE"]}  # simulated
multcomp.mtept: {id: null, visit: null, arm: [treatment], control: ["Placebo"], outcome: [E1, E2, E3, E4], type: [continuous, ordinal]}  # the help page does not say how arms were allocated
multcomp.recovery: {id: null, visit: null, arm: [blanket], control: ["b0"], outcome: [minutes], type: continuous}  # the help page does not say how arms were allocated
openintro.ask: {id: null, visit: null, arm: [question_class, question], control: ["general", "pos_assumption", "neg_assumption", "What can you tell me about it?", "It doesn't have any problems, does it?", "What problems does it have?"], outcome: [response], type: binary}  # the help page does not say how arms were allocated
openintro.mail_me: {id: null, visit: null, arm: [found_coin, stamped], control: ["no_coin", "no"], outcome: [mailed_letter], type: binary}  # factorial
openintro.yawn: {id: null, visit: null, arm: [group], control: ["ctrl"], outcome: [result], type: binary}
psych.Garcia: {id: null, visit: null, arm: [protest, prot2], control: ["0"], outcome: [liking, respappr, anger], type: [continuous, ordinal]}
psych.Tal_Or: {id: null, visit: null, arm: [cond], control: ["0", "1"], outcome: [reaction, pmi], type: continuous}  # the help page does not say how arms were allocated
sampleSelection.RandHIE: {id: zper, visit: year, arm: [plan, coins], control: ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "13", "14", "15", "16", "17", "18", "19", "25", "50", "95", "100"], outcome: [meddol, lnmeddol, binexp, mdvis, outpdol, inpdol, totadm], type: [continuous, count, binary]}  # randomised by family, which has no column
Stat2Data.Milgram: {id: null, visit: null, arm: [Results], control: ["Actual", "Complied", "Refused"], outcome: [Score], type: [continuous, ordinal]}
Stat2Data.TipJoke: {id: null, visit: null, arm: [Card], control: ["None"], outcome: [Tip], type: binary}
survival.myeloid: {id: id, visit: null, arm: [trt], control: ["A", "B"], outcome: [death], type: time_to_event, time: [futime], event: ["1"]}  # simulated
survival.rhDNase: {id: id, visit: null, arm: [trt], control: ["0"], outcome: [ivstart], type: [time_to_event, count], time: [ivstart], event: []}  # a row per episode and no status column: ivstart is missing if there was no event
survival.veteran: {id: null, visit: null, arm: [trt], control: ["1"], outcome: [status], type: time_to_event, time: [time], event: ["1"]}
