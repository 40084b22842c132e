"""Unit graphs: which words may be said, and how. The compiled core expands them into states."""
