"""A record, with the query highlighted in it."""

from graphseal_client.present.drawing.families import View

VIEW = View
