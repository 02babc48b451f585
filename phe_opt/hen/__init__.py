"""Heat exchanger networks: their cases, targets and evaluation."""

from phe_opt.hen.case import Case, Costs, Match
from phe_opt.hen.case_file import load
from phe_opt.hen.evaluation import Evaluation
from phe_opt.hen.evaluator import evaluate, size
from phe_opt.hen.network import Branch, Network, Split, Unit
from phe_opt.hen.network_file import load_network
from phe_opt.hen.streams import Stream, Utility
from phe_opt.hen.targeting.matches import fewest_matches
from phe_opt.hen.targeting.result import Targets, targets
from phe_opt.hen.targeting.scan import scan

__all__ = [
    "Branch",
    "Case",
    "Costs",
    "Evaluation",
    "Match",
    "Network",
    "Split",
    "Stream",
    "Targets",
    "Unit",
    "Utility",
    "evaluate",
    "fewest_matches",
    "load",
    "load_network",
    "scan",
    "size",
    "targets",
]
