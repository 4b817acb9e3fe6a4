"""From EEG to a posterior over cells."""
