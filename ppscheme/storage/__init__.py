"""Everything on disk that must open in later releases: results, solutions, pictures and baselines."""
