"""The shapes of cells, their meshes, and where the cells of a pack stand. Lengths are in m."""
