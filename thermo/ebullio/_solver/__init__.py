"""The time integrator: from one state of the cells and their cooling to the next.

It knows nothing of cases, of the cell's shape or of what is recorded. docs/architecture.md has a diagram.
"""
