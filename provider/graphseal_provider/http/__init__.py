"""The HTTP application: its routes and the layer around them."""
