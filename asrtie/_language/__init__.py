"""From raw text to units: lexicons, text matching and language packs."""
