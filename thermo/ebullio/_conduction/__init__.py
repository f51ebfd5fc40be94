"""Heat conduction in a body of any shape, which a `Mesh` describes. Units are SI, with temperatures in °C."""
