"""Estimating models from speech."""
