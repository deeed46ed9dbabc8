"""A utility's many sites, in the same earthquakes."""
