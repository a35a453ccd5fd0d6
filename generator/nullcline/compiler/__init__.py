"""Stage 5: from generated sources to loaded binaries, for one model or for a folder of specs."""
