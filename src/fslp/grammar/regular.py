"""Where pickles of forest automata from release 1.1.0 look for this class."""

from fslp.grammar.automata.regular import WordAutomaton

__all__ = ["WordAutomaton"]
