"""From a study file to its instances."""
