"""Files of any accepted format to tables."""
