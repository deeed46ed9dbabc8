"""Curves of many parts: logic, flow, grid and inventory."""
