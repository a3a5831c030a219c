"""The steps of a simulation: each turns study sections into arrays and calls one engine.

A stage is a pure function of hashable arguments, so the slow ones keep their last few answers.
"""
