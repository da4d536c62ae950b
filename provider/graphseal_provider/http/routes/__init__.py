"""The HTTP routes. Each module here has `add_routes(app, service, schemas)`."""
