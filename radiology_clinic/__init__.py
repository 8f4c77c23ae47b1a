"""A hospital's own files in; models, plans and books out."""
