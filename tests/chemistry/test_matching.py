"""The matcher and the filter's needs, against RDKit and against a plain second matcher."""

import random
from itertools import product

import numpy as np
import pytest
from rdkit import Chem

from benchmarks.smarts_oracle import ALL_MARKS, match_parameters, pains, rdkit_query
from graphseal_common.families.flat.atom_keys import record_keys
from graphseal_common.families.flat.decoding import bare_records
from graphseal_common.families.flat.query import FlatQuery
from graphseal_common.families.table import make_request
from graphseal_common.trust.budget import Budget
from tests.chemistry import plain, samples
from tests.chemistry.samples import matched, molecules, query_of, random_smarts, records
from tests.support.world import SHARED, needs_shared

SEEDS = range(400)
WRITTEN = r"""
    c1ccccc1 [#6]1~[#6]~[#6]1 C1CC1.C [R2]@[R2] [r12] [k{7-}] [x3] [2H] [H] [#1][#8] [H+] [+] [+3]
    *->* N->[Pt] [Pt]->N [Pt]<-N [$(N->*)] *~[Cu] [C@](F)(Cl)(Br)I [C@@](F)(Cl)Br C[C@H](N)C=O
    [C@H](C)(N)C=O O[C@H]1CC[C@@H](N)CC1 [C@]O [$([C@@H](C)(N)C=O)] [!$([C@@H](C)(N)C=O)]N
    C/C=C/C C/C=C\C F/C=C/Br Cl/C=C/Br */C=N/O [$(C/C=C/C)] C/C=,-C/C C[S@](=O)CC [$(C.N)]
    [$([$([$(C=O)]O)]C)] [C;!$(C=*);!$(C-[!#6])]C [$(*(C)(C)C)] C(C)(C)C [!*] [C;N] C!~C [H]OC
    [O,N]C.[O,N]C.[O,N]C O.O.O.N [CH3]C.[CH3]C.[CH3]C *=*.*=*.*=*
"""


def rdkit_rows(text, options):
    query, parameters = rdkit_query(text, options), match_parameters(options)
    return [row for row, mol in enumerate(molecules()) if mol.HasSubstructMatch(query, parameters)]


def smarts_cases():
    for text in (*WRITTEN.split(), *pains()[::8], *map(random_smarts, SEEDS)):
        for stereo in {False, "@" in text or "/" in text or "\\" in text}:
            if Chem.MolFromSmarts(text):
                yield text, {"notation": "smarts", "stereo": stereo}


@pytest.fixture(scope="module")
def cases():
    queries = [(text, options, query_of(text, **options)) for text, options in smarts_cases()]
    return [(text, options, query, matched(query)) for text, options, query in queries]


def test_a_smarts_has_rdkits_hits(cases):
    for text, options, _, matches in cases:
        assert np.flatnonzero(matches.found).tolist() == rdkit_rows(text, options), (text, options)
    assert sum(0 < matches.found.sum() < 100 for *_, matches in cases) > 250


@pytest.mark.parametrize("marks", [{}, ALL_MARKS, *({mark: True} for mark in ALL_MARKS)], ids=str)
def test_a_smiles_has_rdkits_hits(marks):
    for text in [*samples.smiles()[:85], "[O-]", "C~N", "*c1ccccc1", "[H]OC", "[H]N([H])C", "[NH]"]:
        if "->" not in text:  # whose direction a SMILES leaves out, and reports
            assert samples.rows_found(query_of(text, **marks)) == rdkit_rows(text, marks), text


@needs_shared
@pytest.mark.parametrize("name", ["patterns.smarts", "bindingdb.smi"])
def test_a_sample_of_published_queries_has_rdkits_hits(name):
    """`benchmarks.smarts_agreement` asks them all, of larger datasets."""
    texts = random.Random(0).sample((SHARED / "data/queries" / name).read_text().split(), 80)
    off = {"notation": "smarts"} if name.endswith(".smarts") else {}
    for text, options in product(texts, [off, off | ALL_MARKS]):
        if rdkit_query(text, options):
            assert samples.rows_found(query_of(text, **options)) == rdkit_rows(text, options), text


def test_the_filter_needs_nothing_that_a_match_lacks(cases):
    listed = [set() for _ in molecules()]
    for row, key in zip(*(each.tolist() for each in record_keys(records())), strict=True):
        listed[row].add(key)

    def holders(part):
        keyed = np.array([keys.issuperset(part.atom_keys) for keys in listed])
        if not part.graph.labels:
            return keyed
        return keyed & matched(FlatQuery(part.graph, induced=False)).found

    passed = hits = 0
    for text, _, query, matches in cases:
        passing = np.ones(len(listed), bool)
        for need in query.needs:
            passing &= np.any([np.zeros_like(passing), *map(holders, need)], axis=0)
        assert passing[matches.found].all(), text
        passed, hits = passed + passing.sum(), hits + matches.found.sum()
    # It does filter: most of what is no match is ruled out.
    assert passed - hits < 0.3 * (len(cases) * len(listed) - hits)


def test_the_second_matcher_agrees(cases):
    chance = random.Random(0)
    decoded = [plain.Record(leaf) for leaf in records().each()]
    small = [row for row, record in enumerate(decoded) if len(record.atoms) < 14]
    refused = 0
    for text, options, query, matches in cases:
        second = plain.Query(make_request("data", "substructure", text, options).query)
        for row in chance.sample(small, 3):
            assert (second.find(decoded[row]) is not None) == matches.found[row], (text, row)
        rows = np.flatnonzero(matches.found)[:6]
        leaves, images = bare_records(records().take(rows))[0], matches.images[rows]
        assert query.holds(leaves, images, Budget().meter).all(), text
        for _ in range(3):
            pairs = zip(rows, images.tolist(), strict=True)
            expected = [second.holds(decoded[row], mapping) for row, mapping in pairs]
            assert query.holds(leaves, images, Budget().meter).tolist() == expected, text
            refused += expected.count(False)
            one, other = chance.randrange(query.size), chance.randrange(query.size)
            images[:, [one, other]] = images[:, [other, one]]
            images[:, one] += chance.choice([0, 0, 1, 2])
    assert refused > 1000


def test_both_read_the_same_keys():
    rows, keys = record_keys(records())
    for row, leaf in enumerate(records().each()):
        assert sorted(keys[rows == row]) == sorted(plain.Record(leaf).keys())
