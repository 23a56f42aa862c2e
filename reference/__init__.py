"""The reference data, and what is learned from it. The scripts and the benchmarks both build on this."""
