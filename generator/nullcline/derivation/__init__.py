"""Stage 2: closed forms, from the model. Needs no compiler."""
