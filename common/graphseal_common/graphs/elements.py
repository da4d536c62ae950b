"""The labels of a molecule's graph, for code that must run without RDKit."""

_SYMBOLS = """*
    H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br
    Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho
    Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es
    Fm Md No Lr Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og"""

ELEMENTS = tuple(_SYMBOLS.split())
"""By atomic number. A placeholder atom has number 0."""

BOND_ORDERS = ("single", "double", "triple", "quadruple", "aromatic", "dative", "unspecified")

_BOND_TYPES = {1: "single", 2: "double", 3: "triple", 4: "quadruple", 7: "aromatic", 12: "aromatic"}
_DATIVE_TYPES = range(16, 20)
BOND_TYPE_COUNT = 22


def bond_label(bond_type: int) -> str:
    """The label of a value of RDKit's `BondType`."""
    return "dative" if bond_type in _DATIVE_TYPES else _BOND_TYPES.get(bond_type, "unspecified")
