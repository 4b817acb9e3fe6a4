"""Input methods: which cells to offer, and what choosing one does."""
