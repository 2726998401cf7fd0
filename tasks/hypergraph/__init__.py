"""Compositions, rotation templates, hyperarcs and their costs, as frames."""

from umlauf.tasks.hypergraph.build import build_hypergraph
from umlauf.tasks.hypergraph.graph import Hypergraph, Subproblem

__all__ = ["Hypergraph", "Subproblem", "build_hypergraph"]
