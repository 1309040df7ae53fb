"""What the words of a header or a code usually mean. Each pattern matches whole words."""

import re
from functools import lru_cache

PERSON = (
    r"u?subj\w*|patients?|participants?|person|individual|respondent|child|infant|woman|record"
    r"|(p|pt|pat|s|sub|study|case|patient|trial|rand)(id(no|nr|num)?|no|nr|num)|pat|pt"
)
ID = rf"{PERSON}|id|ids|idno|idnum|idnr|ident\w*"
NUMBERING = r"no|nr|num|number|case|obs|code|seq|row\w*|name"
SITE = r"site\w*|cent(re|er)\w*|clinic|hosp\w*|inst|institution|country|region|poolinv|investigator|access group"
CLUSTER = (
    rf"{SITE}|cluster\w*|(practice|school|village|ward|household|class|team|home)(s|id)?|classroom|gp"
    r"|community|facility|district|city|family|physician|doctor|provider|pharmacy|worksite"
)
VISIT = (
    r"\w?visit\w*|vis|^v$|event name|time ?point|\w*time|occasion|wave|period|session|assessment|follow ?up|fu|cycle"
    r"|days?|weeks?|wk|months?|quarter|years?|hours?|minutes?"
)
CLOCK = r"(study |visit |rel ?|actual )?(time|days?|weeks?|months?|years?)|ady"
EVENT_TYPE = r"etype|enum|event ?(type|no|num\w*)|endpoint|episode|type|trans|transition|cause"
PARAMETER = r"param\w*|measure|variable|test\w*|scale|analyte"
RESULT = r"aval|value|result|score"

ARM = (
    r"arms?|armcd|\w*treat\w*|\w*trt\w*|trmt|tment|rx|tx\w?|allo|alloc\w*|randomi[sz]\w*|rand|therapy|intervention|drug|regimen"
    r"|behandl\w*|traitement|tratamiento"
)
PERHAPS_ARM = r"\w*group|grp?|gruppe|groep|cond|condition|assign\w*|dose|method|medication|diet|program\w*|vaccine"
NOT_ALLOCATED = r"prior|prev\w*|received|actual\w*|off\w*|stop\w*|compl\w*|adher\w*|other|concom\w*|pre\w*|post\w*"
CONTROL = r"placebo|plac\w?|plc?bo?|pbo|pla|control\w*|kontroll?e?|cont|ctr?l|sham|usual|tau|soc|untreated|vehicle"
PERHAPS_CONTROL = (
    r"standard|std|wait\w*|routine|conv|conventional|reference|comparator|none|no|non\w*|not|without|obs\w*|saline|old"
    r"|alone|only|mono\w*"
)
NO_ARM = r"not (yet )?(randomi[sz]ed|allocated|assigned|eligible)|screen(ing)? fail\w*|ineligible|excluded"
SUPPLY = r"dos\w*|batch|pack\w*|kit|lot|sessions?|mg"
SEQUENCE = r"seq\w*|cohort|wave|step|wedge|tranche"
EXPOSURE = rf"{ARM}|expos\w*|phase|condition|implement\w*|roll\w*"

BASELINE = (
    r"base\w*|\w*baseline|basval|bas|bl|bsl|b$|pre|pre ?(op|test|treat\w*)|bef|before|initial|entry|screen\w*|enrol\w*"
)
LATER = r"post|post ?(op|test|treat\w*)|aft|after|final|end|follow ?up|fu|last|exit"
CHANGE = r"change\w*|p?chg|diff\w*|gain"
BACKGROUND = (
    r"a?age\w*|\w*sex|gender|male|female|race|ethni\w*|black|white|nonwhite|hisp\w*|educ\w*|marital|married|income|occ\w*"
    r"|smok\w*|height|\w*bmi|stage|strat\w*|history|hx|prior|prev\w*|dob|parity|asa|ecog|karno\w*|employ\w*"
)
OUTCOME = r"\w*outcome\w*|primary|endpoint|resp|respon[sd]\w*|y|results?"
PERHAPS_OUTCOME = (
    r"improv\w*|success\w*|cured?|heal\w*|recover\w*|remission|relapse\w*|recur\w*|infect\w*|fail\w*|death|dead|died"
    r"|mortality|surviv\w*|alive|events?|status|scores?|\w*pain|symptoms?|quit|abstin\w*|qol|qaly\w*|total|overall"
)
CONDUCT = (
    r"withdr\w*|drop\w*|lost|reason|compl[iye]\w*|adher\w*|consent\w*|eligib\w*|timestamp|date|dt|comments?|notes?"
    r"|given|taken|dispensed|received|stopped|switch\w*|cross\w*|discontinu\w*|missing|\w+fl|identifier|instance|instrument|itt|pp"
)
COST = r"costs?|c|price"
COUNT = r"counts?|n|nr|num|number|seiz\w*|episodes|falls|attacks|exacerb\w*|admissions|events|lesions|polyps|tumou?rs"
GRADE = r"grade|ordinal|likert|severity|class\w*|category|m?rs|m rs|rankin|gose?|nyha|cgi\w*"
DENOMINATOR = r"denom\w*|den|eligible|out of|at risk|trials"
PERHAPS_DENOMINATOR = r"total|n|size"

DURATION = r"\w*(time|day|week|month|year)\w*|wks?|mos|yrs?|surv\w*|t?stop|fu\w?|follow\w*|tt[a-z]{1,2}"
PERHAPS_DURATION = r"t[a-z]?|dur\w*|length|os|pfs|dfs|rfs|efs|exit|end"
START = r"t?start|entry|begin"
CENSORING = r"\w*cens\w*|cnsr"
DEATH = r"deaths?|dead|died?|dth|deceased|mortality|os"
ENDPOINT = rf"{DEATH}|pfs|dfs|rfs|efs|mace"
ALIVE = r"alive|surviv(ed|or|al)|living|censored|free"
STATUS = rf"{CENSORING}|{DEATH}|\w*stat(us)?|\w*events?|evt|delta|d[a-z]?|fail\w*|relapse\w*|recur\w*|prog\w*|alive"
HAPPENED = rf"{DEATH}|yes|true|event|fail\w*|relapse\w*|success\w*|improved|cured?|respon\w*|positive|present|good"
NEGATIVE = r"no|not|none|non\w*|poor|absent|neg\w*|worse|same|unchanged"
ADVERSE = r"s?aes?|adae|adverse\w*|harms?|toxicit\w*"
RECORDS = r"disposition|deviations?|screening log|^screening$|withdrawals?|unit costs?|prices|conmeds?|\w+ use$"
UNPLANNED = r"unsched\w*|unplanned|early term\w*|withdraw\w*|retriev\w*|adverse\w*|s?ae"
LOST = r"lost( to (follow ?up|fu))?|ltfu|withdr\w*|drop(ped)? ?outs?|not (assessed|evaluable|evaluated)"
STAY = r"icu|itu|los|stay|hosp\w*|ward|vent\w*|admi\w*|treat\w*|therapy|drug|antibiotics?|seconds?"
SCREENING = r"screen\w*|enrol\w*|consent|run in|eligib\w*|recruit\w*"
UNKNOWN = r"missing|unknown|unk|refused|declined|not (done|known|recorded|available|applicable)|dk|nk"


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """`preOp_BMI2` is `pre op bmi 2`."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=\d)(?=[^\W\d])|(?<=[^\W\d])(?=\d)", " ", text)
    return " ".join(re.findall(r"[^\W_]+", apart)).casefold()


def says(text: str, pattern: str) -> bool:
    return bool(re.search(rf"\b(?:{pattern})\b", words(text[:200])))


def is_just(text: str, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, words(text[:200])))


def without(text: str, pattern: str) -> str:
    return " ".join(re.sub(rf"\b(?:{pattern})\b", " ", words(text[:200])).split())
