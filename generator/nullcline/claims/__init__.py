"""Judge what a paper prints against what the model implies."""
