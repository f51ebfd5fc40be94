"""A cold plate against the cells: a contact resistance, and behind it one of four sinks."""
