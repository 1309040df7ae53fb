"""INVEST: levodopa infusion or deep brain stimulation for advanced Parkinson's disease."""
