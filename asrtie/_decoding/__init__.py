"""Recognition: the search for the likeliest words, with speaker adaptation, and the tuning of its weights."""
