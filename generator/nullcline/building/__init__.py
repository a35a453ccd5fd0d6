"""From a model to a compiled one, and from a folder of specs to generated/."""
