"""A first plan, guessed from a trial's exports. No guess of an outcome or a control looks at results by arm."""
