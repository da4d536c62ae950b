"""What a format 2 segment of molecules or flat graphs holds, and in which order.

Its records ascend by size, which is their number of vertices, and alike ones lie side by side. So
a page of hits is a run of positions, and its proof needs only that run of each list.
"""

from bisect import bisect_left

from graphseal_common.trust.manifest import SegmentInfo

BARE = "graphs"  # leaf i is record i without its id and columns: all that a refutation needs
POSTINGS = "postings"  # which records are on which list; see `postings`
SIZES = "sizes"  # a fact: the sizes that occur, ascending
SIZE_STARTS = "size_starts"  # a fact: the first position of each size, then the number of records
POSITION_BITS = 22  # a 40-bit key and a position must fit one signed word, with a bit to spare

# Arrays that only speed up the provider.
LIST_KEYS = "fragments.keys"  # the key of each list, ascending
LIST_LENGTHS = "fragments.counts"  # how many records are on it
POSTING_STARTS = "postings.starts"  # the first number that each leaf covers, and the last's end


def first_of_size(info: SegmentInfo, size: int) -> int:
    """How many of the segment's records have fewer than `size` vertices."""
    return int(info.facts[SIZE_STARTS][bisect_left(info.facts[SIZES], size)])
