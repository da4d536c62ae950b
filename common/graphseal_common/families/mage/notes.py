"""What an answer says beside its hits: its `reason`, what it ignored, and its caveat."""

from graphseal_common.families.mage.complete import CompleteSearch
from graphseal_common.families.mage.definition import MageOptions
from graphseal_common.families.mage.layout import Layout
from graphseal_common.families.mage.network import Network
from graphseal_common.families.mage.pattern import Pattern

_MOST_REASONS = 10


def absent_pin(network: Network, pin: str) -> str:
    """Name the pin, and a node whose id differs only in case or in having a type."""
    sentence = f"the network has no node {pin!r}"
    if network.layout.format == 1:
        return sentence  # its proofs hold no leaves for further look-ups
    typed = [f"{space}:{pin}" for space in network.layout.id_spaces]
    # As bytes, only A to Z change case. Unicode's tables differ between machines.
    cased = [case(pin.encode()).decode() for case in (bytes.upper, bytes.lower, bytes.title)]
    for guess in dict.fromkeys([*typed, *cased]):
        if network.find(guess) is not None:
            return f"{sentence} (did you mean {guess!r}?)"
    return sentence


def why_no_hits(wants_all: bool, any_match: bool) -> str:
    if wants_all:
        return "the network has no exact match"
    if any_match:
        return "the search found no node or edge with the values asked for"
    return (
        "the search found no place where all the query's nodes can be joined, even by bridges; "
        "try a smaller pattern, or fewer pins"
    )


def join_reasons(reasons: list[str]) -> str | None:
    distinct = list(dict.fromkeys(reasons))
    if (more := len(distinct) - _MOST_REASONS) > 1:
        distinct[_MOST_REASONS:] = [f"and {more:,} more"]
    return "; ".join(distinct) or None


def ignored(layout: Layout, pattern: Pattern, options: MageOptions) -> list[str]:
    found = []
    if options.mode == "all" and options.top != MageOptions.model_fields["top"].default:
        found.append('top: mode "all" returns every exact match')
    if pattern.query.directed and pattern.links and not layout.directed:
        found.append("edge directions: the network is undirected")
    for at, (source, target, test) in enumerate(pattern.links):
        negated = any(condition.negated for condition in test.conditions)
        several = len(test.conditions) > 1 or pattern.link_of_edge.count(at) > 1
        if layout.merged and (several or negated):
            found.append(
                f"which row meets the conditions of {pattern.query.edge_name(source, target)}: "
                "this network was built with its parallel edges merged, so they were tested on "
                "all of a pair's rows together; its owner can rebuild it from its files"
            )
    return found


def caveat(
    layout: Layout, search: CompleteSearch, exact: int, top: int, took_leads: bool
) -> str | None:
    """Where the provider had a say in the hits."""
    if not took_leads:
        return None
    if search.ended:
        return (
            f"{'Every exact match is listed' if exact else 'There is no exact match'}. "
            "The provider may have left out near matches that would rank higher."
        )
    if layout.format == 1:
        cause = "a network of format 1 cannot prove a list complete until its owner upgrades it"
    else:
        cause = (
            f'the complete search stopped because {search.obstacle}; narrow that, or try mode "all"'
        )
    if exact == top:
        return f"The provider chose which exact matches to show, and there may be more: {cause}."
    return f"Exact matches may be hidden, and so may better near ones: {cause}."
