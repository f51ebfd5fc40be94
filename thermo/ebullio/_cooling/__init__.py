"""Cooling strategies, a file or a folder each. A strategy joins the case's schema when `built_in` imports it."""
