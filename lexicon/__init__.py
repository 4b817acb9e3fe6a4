"""The scripts that build the language tables. Run ``python -m lexicon``."""
