"""Molecules with every kind of property, and random SMARTS that have a fair chance of matching."""

import random
from functools import cache
from pathlib import Path

import numpy as np
from rdkit import Chem, RDConfig

from graphseal_common.families.flat.query import FlatQuery
from graphseal_common.families.table import make_request
from graphseal_common.formats import MoleculeEntry
from graphseal_common.kernels.arrays import Leaves
from graphseal_common.trust.budget import Budget
from graphseal_common.trust.records import record_leaf
from graphseal_owner.kinds.flat_records import encode_flat

CASES = Path(__file__).parent / "cases"

UNUSUAL = r"""
    C12C3C4C1C5C2C3C45 C1CC2CCC1C2 C1C2CC3CC1CC(C2)C3 C1CC12CCC2 C1CCC2CCCC1C2 c1ccc2cccc2cc1
    c1ccc2c(c1)c1ccccc12 C1CCCCCCCCCCC1 c1ccccc1-c1ccccn1 N->[Pt](Cl)(Cl)<-NC N1CCN->[Cu]<-1
    [2H]O[2H] [3H]C([H])=O [H][H] [H+].[Cl-] [CH3] CC1(C)CCCC(C)(C)N1[O] [Fe+3].[O-2] C=C=C
    F[C@](Cl)(Br)I F[C@@](Cl)(Br)I C[C@H](O)[C@@H](N)CC C[C@@H](O)[C@@H](N)CC C[S@](=O)CC
    O[C@H]1CC[C@@H](N)CC1 O[C@H]1CC[C@H](N)CC1 [C@@H]1(F)CCCO1 [2H][C@H](C)O F/C(Cl)=C(/Br)I
    F/C(Cl)=C(\Br)I C/C=C/C=C\C C/C=N/O C/C=N\O C1CCC/C=C/CCC1 OC[C@H]1O[C@@H](O)[C@H](O)[C@@H]1O
    CS(=O)(=O)N OP(=O)(O)O FS(F)(F)(F)(F)F c1cc[se]c1 c1cc[n+](C)cc1 [cH-]1cccc1 OB(O)C C[Si](C)C
    CCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCC[C@H](N)/C=C/c1ccc2OCOc2c1
"""


@cache
def smiles():
    panel = [line.split()[0] for line in (CASES / "panel.smi").read_text().splitlines()]
    nci = Path(RDConfig.RDDataDir, "NCI", "first_5K.smi").read_text().splitlines()[::40]
    texts = [*panel, *UNUSUAL.split(), *(line.split()[0] for line in nci)]
    return [text for text in texts if Chem.MolFromSmiles(text)]


@cache
def molecules():
    return [Chem.MolFromSmiles(text) for text in smiles()]


def leaf_of(text, notation="smiles", name="", format=2):
    entry = MoleculeEntry("here", text, notation, None, {})
    return record_leaf(name, encode_flat(entry, None, format).body)


@cache
def records():
    return Leaves.pack(map(leaf_of, smiles()))


def query_of(query, method="substructure", **options):
    return FlatQuery.of(make_request("data", method, query, options))


def matched(query, leaves=None, allowed=0, **options):
    leaves, budget = leaves or records(), Budget()
    matches = query.match(leaves, np.arange(leaves.size), allowed, budget.meter, **options)
    budget.check("")
    return matches


def rows_found(query):
    return np.flatnonzero(matched(query).found).tolist()


def random_smarts(seed):
    """A piece of a molecule, whose atoms and bonds are tested for what they are, more or less."""
    chance = random.Random(seed)
    mol = chance.choice(molecules())
    text = _piece(chance, mol, chance.randrange(mol.GetNumAtoms()), chance.randint(1, 6), 0)
    if chance.random() < 0.15:
        text += "." + _piece(chance, mol, chance.randrange(mol.GetNumAtoms()), 2, 1)
    return text


def _piece(chance, mol, root, size, depth):
    seen = {root}

    def walk(atom):
        text = f"[{_atom_test(chance, atom, depth)}]"
        bonds = list(atom.GetBonds())
        chance.shuffle(bonds)
        for bond in bonds:
            other = bond.GetOtherAtom(atom)
            if len(seen) < size and other.GetIdx() not in seen:
                seen.add(other.GetIdx())
                text += f"({_bond_test(chance, bond, atom)}{walk(other)})"
        return text

    return walk(mol.GetAtomWithIdx(root))


def _atom_test(chance, atom, depth):
    def primitive():
        if depth < 2 and chance.random() < 0.12:
            return f"$({_piece(chance, mol, atom.GetIdx(), chance.randint(1, 3), depth + 1)})"
        return chance.choice(_primitives(chance, atom))

    def other():
        stranger = chance.choice(molecules()).GetAtomWithIdx(0)
        if depth < 2 and chance.random() < 0.2:
            return f"$({_piece(chance, stranger.GetOwningMol(), 0, 2, depth + 1)})"
        return chance.choice(_primitives(chance, stranger))

    mol = atom.GetOwningMol()
    text = f"#{atom.GetAtomicNum()}" if chance.random() < 0.7 else primitive()
    if atom.GetChiralTag() and chance.random() < 0.7:
        text += chance.choice(["@", "@@"])
    for _ in range(chance.choice([0, 0, 1, 1, 2, 3])):
        text += chance.choice(
            [f";{primitive()}", f"&{primitive()}", f",{other()}", f";!{other()}", f",!{other()}"]
        )
    return text


def _primitives(chance, atom):
    def count(letter, value):
        low, high = max(value - chance.randint(0, 1), 0), value + chance.randint(0, 1)
        forms = [value, value, value, f"{{{low}-{high}}}", f"{{{low}-}}", f"{{-{high}}}", ""]
        return f"{letter}{chance.choice(forms)}"

    rings, index = atom.GetOwningMol().GetRingInfo(), atom.GetIdx()
    others = [neighbour.GetAtomicNum() for neighbour in atom.GetNeighbors()]
    symbol = atom.GetSymbol().lower() if atom.GetIsAromatic() else atom.GetSymbol()
    return [
        *(f"#{atom.GetAtomicNum()}", symbol if atom.GetAtomicNum() > 1 else "*", "*"),
        *("a" if atom.GetIsAromatic() else "A", f"{atom.GetIsotope()}*"),
        *(f"H{atom.GetTotalNumHs(True)}", f"{atom.GetFormalCharge():+}"),
        *(count("h", atom.GetTotalNumHs()), count("D", atom.GetDegree())),
        *(count("X", atom.GetTotalDegree()), count("v", atom.GetTotalValence())),
        *(count("R", rings.NumAtomRings(index)), count("r", rings.MinAtomRingSize(index))),
        count("k", max(rings.AtomRingSizes(index), default=5)),
        count("x", sum(bond.IsInRing() for bond in atom.GetBonds())),
        count("d", sum(number != 1 for number in others)),
        *(count(letter, sum(number not in (1, 6) for number in others)) for letter in "zZ"),
        *(
            f"^{min(max(int(atom.GetHybridization()) - 1, 0), 5)}",
            chance.choice(["+{1-}", "-{-1}"]),
        ),
    ]


def _bond_test(chance, bond, start):
    if bond.GetBondType() == Chem.BondType.DATIVE:
        return chance.choice(["~", "->" if bond.GetBeginAtomIdx() == start.GetIdx() else "<-"])
    own = {1: "-", 1.5: ":", 2: "=", 3: "#"}[bond.GetBondTypeAsDouble()]
    ring, other = "@" if bond.IsInRing() else "!@", chance.choice("-:=#")
    usual = "" if own in "-:" else own
    forms = [own, usual, usual, "~", ring, f"{own};{ring}", f"{own},{other}", f"!{other}"]
    return chance.choice([*forms, chance.choice("/\\") if own == "-" else own])
