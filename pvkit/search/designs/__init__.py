"""Whole designs for one site."""
