"""A second reading of docs/protocol/molecules.md, in plain Python and with none of the product."""

from itertools import combinations

from rdkit.Chem import GetPeriodicTable

NUMBERS = {GetPeriodicTable().GetElementSymbol(number): number for number in range(119)}
WEIGHTS = {"single": 2, "aromatic": 3, "double": 4, "triple": 6}
VALENCES = {"B": 3, "C": 4, "N": 3, "O": 2, "P": 3, "S": 2, "F": 1, "Cl": 1, "Br": 1, "I": 1}
ATOM_COLUMNS = """aromatic charge isotope implicit_hydrogens valence hybridisation radicals
    chirality rings smallest_ring ring_sizes""".split()  # noqa: SIM905
BOND_COLUMNS = ["in_ring", "geometry", "donor"]
FACETS = [  # name, lowest, highest, unlisted, unlisted for carbon, listed for any element
    ("aromatic", 0, 1, [], [0], False),
    ("charge", -3, 3, [0], [0], True),
    ("isotope", 0, 1, [0], [0], True),
    ("hydrogens", 0, 3, [], [0, 1], False),
    ("connections", 1, 5, [], [3], False),
    ("degree", 0, 4, [], [1, 2, 3], False),
    ("rings", 0, 3, [], [0, 1], False),
    ("smallest_ring", 0, 9, [0], [0, 6], True),
    ("chirality", 0, 1, [0], [0], False),
]


class Record:
    """A whole or bare record. `atoms` and `bonds` are dicts; `around[a][b]` is a bond."""

    def __init__(self, leaf):
        self._rest = list(reversed(leaf))
        self._take(self._uint())
        names = [self._take(self._uint()).decode() for _ in range(self._uint())]
        self.atoms, self.bonds, self.around = [], [], []
        for later in range(self._uint()):
            label, edges = divmod(self._uint(), 4)
            self.atoms.append(dict.fromkeys(ATOM_COLUMNS, 0) | {"label": names[label]})
            self.around.append({})
            for _ in range(edges + self._uint() if edges == 3 else edges):
                gap, label = divmod(self._uint(), len(names))
                self._add_bond(later - gap - 1, later, names[label])
        self.is_molecule = self._rest[-1:] == [2]
        if self.is_molecule:
            self._take(1)
            self._usual_values()
            self._correct(self._uint())
            self._derive()

    def _take(self, count):
        return bytes(self._rest.pop() for _ in range(count))

    def _uint(self):
        byte = self._rest.pop()
        return byte if byte < 128 else byte - 128 + (self._uint() << 7)

    def _add_bond(self, earlier, later, label):
        bond = dict.fromkeys(BOND_COLUMNS, 0) | {"label": label, "ends": (earlier, later)}
        paths, queue = {later: [later]}, [later]
        for atom in queue:
            for other in reversed(self.around[atom]):
                if other not in paths:
                    paths[other] = [*paths[atom], other]
                    queue.append(other)
        self.bonds.append(bond)
        self.around[earlier][later] = self.around[later][earlier] = bond
        ring = paths.get(earlier, [])
        for at, member in enumerate(ring):
            atom = self.atoms[member]
            atom["rings"] += 1
            atom["ring_sizes"] |= 1 << min(len(ring), 60)
            atom["smallest_ring"] = min(atom["smallest_ring"] or len(ring), len(ring))
            self.around[member][ring[at - 1]]["in_ring"] = 1

    def _usual_values(self):
        for atom, around in zip(self.atoms, self.around, strict=True):
            orders = [bond["label"] for bond in around.values()]
            bonded = sum(WEIGHTS.get(order, 0) for order in orders) // 2
            usual = VALENCES.get(atom["label"], 0)
            atom["aromatic"] = int("aromatic" in orders)
            atom["implicit_hydrogens"] = max(usual - bonded, 0)
            atom["valence"] = usual if atom["aromatic"] else max(usual, bonded)
            connections = len(around) + atom["implicit_hydrogens"]
            spare = atom["valence"] - connections
            atom["flat"] = atom["aromatic"] or (spare > 0 and connections < 4)
            atom["hybridisation"] = 2 if spare > 1 and connections < 3 else 3 if atom["flat"] else 4
        for atom, around in zip(self.atoms, self.around, strict=True):
            beside = [self.atoms[other] for other in around]
            conjugated = any(each["flat"] and each["label"] in ("C", "N", "O") for each in beside)
            if conjugated and atom["label"] in ("N", "O"):
                atom["hybridisation"] = min(atom["hybridisation"], 3)

    def _correct(self, length):
        end = len(self._rest) - length
        while len(self._rest) > end:
            name, item, change = (
                (ATOM_COLUMNS + BOND_COLUMNS)[self._uint()],
                self._uint(),
                self._uint(),
            )
            items = self.atoms if name in ATOM_COLUMNS else self.bonds
            items[item][name] += -(change + 1) // 2 if change % 2 else change // 2

    def _derive(self):
        for atom, around in zip(self.atoms, self.around, strict=True):
            beside = [self.atoms[other] for other in around]
            hydrogens = [each for each in beside if each["label"] == "H"]
            hetero = [each for each in beside if each["label"] not in ("C", "H")]
            atom["degree"] = len(around)
            atom["hydrogens"] = atom["implicit_hydrogens"] + len(hydrogens)
            atom["connections"] = atom["implicit_hydrogens"] + len(around)
            atom["unsaturation"] = int(atom["valence"] > atom["connections"])
            atom["ring_bonds"] = sum(bond["in_ring"] for bond in around.values())
            atom["heavy_neighbours"] = sum(each["label"] not in ("H", "*") for each in beside)
            light = sum(each["isotope"] <= 1 for each in hydrogens)
            atom["non_hydrogen_neighbours"] = len(around) - light
            atom["hetero_neighbours"] = len(hetero)
            atom["aliphatic_hetero_neighbours"] = sum(not each["aromatic"] for each in hetero)

    def keys(self):
        """The atom keys under which it is listed."""
        found = set()
        for atom in self.atoms if self.is_molecule else ():
            for facet, (name, low, high, common, of_carbon, general) in enumerate(FACETS):
                value = min(max(atom[name], low), high)
                if value not in (of_carbon if atom["label"] == "C" else common):
                    found.add(NUMBERS[atom["label"]] << 12 | facet << 8 | value - low)
                if general and value not in of_carbon:
                    found.add(127 << 12 | facet << 8 | value - low)
        return found - {0}


class Query:
    """A request's node-link graph, with or without tests."""

    def __init__(self, graph):
        def test(item):
            return item.get("graphseal:must", ["label", item.get("label", "")])

        number = {node["id"]: index for index, node in enumerate(graph["nodes"])}
        whole = graph.get("attributes", {}).get("graphseal:must", {})
        self.patterns = whole.get("patterns", [])
        self.main = {
            "atoms": [test(node) for node in graph["nodes"]],
            "bonds": [[number[e["source"]], number[e["target"]], test(e)] for e in graph["edges"]],
            "stereo": whole.get("stereo", []),
        }
        self.asks_properties = any(map(_asks, [self.main, *self.patterns]))

    def holds(self, record, images):
        """Whether `images`, one for each query atom, is a match."""
        if self.asks_properties and not record.is_molecule:
            return False
        atoms = range(len(record.atoms))
        return len(images) == len(self.main["atoms"]) and all(
            image in atoms and self._extends(self.main, record, list(images[: at + 1]))
            for at, image in enumerate(images)
        )

    def find(self, record):
        """The images of some match, or None."""
        if self.asks_properties and not record.is_molecule:
            return None
        return self._complete(self.main, record, [])

    def _complete(self, motif, record, images):
        if images and not self._extends(motif, record, images):
            return None
        if len(images) == len(motif["atoms"]):
            return images
        tries = (self._complete(motif, record, [*images, new]) for new in range(len(record.atoms)))
        return next(filter(None, tries), None)

    def _extends(self, motif, record, images):
        """Whether the newest image agrees with the others."""
        newest = len(images) - 1
        if images[-1] in images[:-1]:
            return False
        for one, other, test in motif.get("bonds", []):
            if max(one, other) == newest:
                bond = record.around[images[one]].get(images[other])
                if bond is None:
                    return False
                from_donor = bond["donor"] == 1 + bond["ends"].index(images[one])
                if not self._passes(test, bond | {"from_donor": from_donor}, record, None):
                    return False
        stated = [each for each in motif.get("stereo", []) if max(each[1:]) == newest]
        atom = record.atoms[images[-1]]
        return self._passes(motif["atoms"][newest], atom, record, images[-1]) and all(
            _stereo_holds(record, name, [images[at] for at in atoms]) for name, *atoms in stated
        )

    def _passes(self, test, item, record, atom):
        name, *rest = test
        if name in ("and", "or", "not"):
            results = (self._passes(part, item, record, atom) for part in rest)
            return all(results) if name == "and" else any(results) == (name == "or")
        if name == "label":
            return item["label"] == rest[0]
        if name == "pattern":
            return self._complete(self.patterns[rest[0]], record, [atom]) is not None
        if name == "ring_size":
            sizes = [size for size in range(61) if item["ring_sizes"] >> size & 1]
            return any(min(rest[0], 60) <= size <= rest[1] for size in sizes)
        return rest[0] <= item[name] <= rest[1]


def _asks(motif):
    def asks(name, *rest):
        if name in ("and", "or", "not"):
            return any(asks(*part) for part in rest)
        return name not in ("label", "pattern")

    tests = [*motif["atoms"], *(test for _, _, test in motif.get("bonds", []))]
    return bool(motif.get("stereo")) or any(asks(*test) for test in tests)


def _stereo_holds(record, name, atoms):
    if name == "clockwise":
        centre, *named = atoms
        listed = named + sorted(record.around[centre].keys() - set(named))
        swaps = sum(one > other for one, other in combinations(listed, 2))
        return record.atoms[centre]["chirality"] == 1 + swaps % 2
    first, one, other, last = atoms
    bond = record.around[one][other]
    swaps = first != min(record.around[one].keys() - {other})
    swaps += last != min(record.around[other].keys() - {one})
    return bond["label"] != "double" or bond["geometry"] == 1 + (swaps + (name == "trans")) % 2
