"""Interval maps, their monotone branches, and the ways to make one."""
