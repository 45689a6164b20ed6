"""Benchmark suites and users' objectives. A function is a tree of compiled nodes, built from data in Python."""
