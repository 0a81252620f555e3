"""The mathematics: formulas, fluxes, initial data and profiles. Knows no files and no schemes."""
