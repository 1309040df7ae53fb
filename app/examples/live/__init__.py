"""LIVE@Home.Path: a municipal coordinator for people with dementia and their carers."""
