"""Many patients in one table, with the comparisons of López-Larraz et al. 2018."""
