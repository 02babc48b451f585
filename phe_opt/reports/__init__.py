"""Results as text, JSON and charts. Nothing here computes."""

from phe_opt.reports.comparison import comparison_chart
from phe_opt.reports.json_data import as_json
from phe_opt.reports.profiles import profile_chart
from phe_opt.reports.text import datasheet

__all__ = ["as_json", "comparison_chart", "datasheet", "profile_chart"]
