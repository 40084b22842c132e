"""The parts of an acoustic model."""
