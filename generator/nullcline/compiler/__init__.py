"""Stage 5: from generated sources to loaded binaries."""
