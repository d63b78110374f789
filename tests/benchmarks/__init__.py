"""Speed targets as ratios. Run `python -m tests.benchmarks [name ...]`; no test runs them."""
