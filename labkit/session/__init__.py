"""The one loop that runs every speller."""
