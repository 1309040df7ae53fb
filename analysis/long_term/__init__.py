"""The cohort Markov model that carries results beyond the trial."""
