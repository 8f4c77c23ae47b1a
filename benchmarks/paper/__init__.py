"""Reproducing da Silva et al. (2021), BMC Health Services Research 21:968.

data/published-tables.csv holds that paper's Tables 3-8 (CC BY 4.0), with 0.00 for a dash.
"""
