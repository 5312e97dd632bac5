"""Self-contained HTML reports. `blocks` describes their parts without loading any plotting."""
