"""Stage 4: source code. Templates hold the structure, and the printers hold the mathematics."""
