"""EPISODE: seizure dogs for adults with refractory epilepsy."""
