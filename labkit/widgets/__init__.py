"""Everything that imports Jupyter."""
