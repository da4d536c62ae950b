"""Flat labelled graphs. They are stored as molecules are, and may be mixed with them."""

from graphseal_common.families import Options
from graphseal_owner.kinds import Collection
from graphseal_owner.kinds.flat_records import encode_flat

KIND = Collection(Options, encode_flat)
