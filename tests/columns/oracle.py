"""Random columns and conditions, and what a condition means, written without the product."""

KINDS = ["CA", "CI", "CM", "true", "1x"]


def random_cells(chance):
    """Tables give numbers as text, and JSON gives them as numbers."""
    mass = round(chance.uniform(-5, 50), chance.choice([0, 1]))
    cells = {
        "kind": chance.choice([*KINDS, "CI", "CI", True]),
        "mass": chance.choice([mass, str(mass), f"{mass:.2f}", f"{mass:e}", int(mass), "NA"]),
        "tags": chance.choices([*range(12), "CA", True], k=chance.randint(0, 3)),
    }
    return {name: cell for name, cell in cells.items() if chance.random() < 0.9}


def random_where(chance):
    def choice():
        low = chance.randint(-6, 40)
        span = {"min": low, "max": low + chance.choice([0, 0.5, 5, 30])}
        return chance.choice([*KINDS, True, 1, low, span, span, {"min": low}, {"max": low}])

    def condition():
        either = chance.choice([choice(), [choice() for _ in range(3)]])
        return chance.choice([either, either, {"not": either}])

    names = chance.sample(["kind", "mass", "tags"], chance.choice([1, 1, 2]))
    return {name: condition() for name in names}


def meets(cells, where):
    return all(_holds(_listed(cells.get(name, [])), where[name]) for name in where)


def _listed(value):
    return value if isinstance(value, list) else [value]


def _holds(values, condition):
    if isinstance(condition, dict) and "not" in condition:
        return not _holds(values, condition["not"])
    return any(_accepts(choice, value) for choice in _listed(condition) for value in values)


def _accepts(choice, value):
    choice, value = _plain(choice), _plain(value)
    if not isinstance(choice, dict):
        return choice == value
    return isinstance(value, float) and choice.get("min", value) <= value <= choice.get(
        "max", value
    )


def _plain(value):
    try:
        return "true" if value is True else float(value)
    except (TypeError, ValueError):
        return value
