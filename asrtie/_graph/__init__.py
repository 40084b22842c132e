"""Networks of units: which words may be said, and how. The compiled core expands them into states."""
