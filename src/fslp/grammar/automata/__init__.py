"""Forest automata, run on the rules of a grammar."""
