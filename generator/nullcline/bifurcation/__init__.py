"""Diagrams of the equilibria against one parameter, and maps over two."""
