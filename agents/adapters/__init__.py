"""Bridges to other libraries: their models as our policies, and our environments in their terms."""
