"""The Markov chain: its state, its moves, and the driver. docs/model.md has the symbols."""
