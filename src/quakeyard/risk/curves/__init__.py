"""Any curve as it is saved, with its risk under each hazard."""
