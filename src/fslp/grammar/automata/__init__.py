"""Forest automata, run on the rules of a grammar."""


def __getattr__(name: str) -> object:
    """Pickles from release 1.1.0 look for `ForestAutomaton` here."""
    if name != "ForestAutomaton":
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    from fslp.grammar.automata.automaton import ForestAutomaton

    return ForestAutomaton
