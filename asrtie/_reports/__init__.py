"""Reports: what an experiment found, set out for people to read."""
