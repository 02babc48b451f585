"""Reports of targets and networks. They are imported when first needed, so that `design` starts quickly."""
