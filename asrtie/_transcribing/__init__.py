"""Transcribing new audio: recognition, then the times and confidences of what was heard."""
