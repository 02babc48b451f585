"""One file for each method. Each has `design`, which leaves what it finds with its job."""
