"""What every layer uses: errors, array helpers, compilation, timing, progress and clean-up."""
