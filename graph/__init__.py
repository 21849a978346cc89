"""Reading, checking and drawing diagrams."""

from graph.diagram import Diagram
from graph.loading import load

__all__ = ["Diagram", "load"]
