"""Pictures of hits, as SVG. The explorer, the SVG export and notebooks all show these."""
