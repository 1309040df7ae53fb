"""Numerical methods on plain arrays, written where statsmodels lacks them or differs from R."""
