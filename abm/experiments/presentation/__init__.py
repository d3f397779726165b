"""How runs, comparisons and benchmarks are reported: their words, tables and charts."""
