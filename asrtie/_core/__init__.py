"""The compiled core, built from csrc/. Each module checks shapes and indices at its boundary."""
