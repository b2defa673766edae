"""Where pickles of forest automata from release 1.1.0 look for these classes."""

from fslp.grammar.automata.transitions import LabelRule, Row, Transitions

__all__ = ["LabelRule", "Row", "Transitions"]
