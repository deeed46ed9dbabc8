"""Benchmarks, and the plain methods that serve as their baselines and as the tests' second opinions."""
