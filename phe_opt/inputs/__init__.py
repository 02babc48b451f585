"""Reading what users write: quantities, TOML and tables, with errors that say where. No physics."""
