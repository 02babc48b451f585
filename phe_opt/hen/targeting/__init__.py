"""What any network for a case needs at least: utilities, units, matches, area and cost."""
