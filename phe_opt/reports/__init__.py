"""Results as text, JSON and charts. Nothing here computes."""

from phe_opt.reports.answer import as_json, datasheet
from phe_opt.reports.comparison import comparison_chart
from phe_opt.reports.network_charts import grid_chart, targets_chart
from phe_opt.reports.profiles import profile_chart

__all__ = ["as_json", "comparison_chart", "datasheet", "grid_chart", "profile_chart", "targets_chart"]
