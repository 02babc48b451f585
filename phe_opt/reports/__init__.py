"""Results as text and as JSON. Nothing here computes."""

from phe_opt.reports.json_data import as_json
from phe_opt.reports.text import datasheet

__all__ = ["as_json", "datasheet"]
