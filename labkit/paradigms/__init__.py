"""Layouts and frame schedules. Knows nothing of text or EEG."""
