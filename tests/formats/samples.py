"""One small file of each format, written for these tests, and ways to read them whole."""

from pathlib import Path

from graphseal_common.formats import GraphEntry, MoleculeEntry, ReadOptions, read_entries
from graphseal_common.formats.edge_tables import read_node_table
from tests.formats.more_samples import MORE_SAMPLES

CASES = Path(__file__).parent / "cases"

ETHANOL_MOL = """\
éthanol
  sketch            2D

  3  2  0  0  0  0  0  0  0  0999 V2000
    0.0000    0.0000    0.0000 O   0  0  0  0  0  0  0  0  0  0  0  0
    1.0000    0.0000    0.0000 C   0  0  0  0  0  0  0  0  0  0  0  0
    2.0000    1.0000    0.0000 C   0  0  0  0  0  0  0  0  0  0  0  0
  1  2  1  0
  2  3  1  0
M  END
"""

FORMALDEHYDE_MOL = """\

  sketch            2D

  0  0  0  0  0  0  0  0  0  0999 V3000
M  V30 BEGIN CTAB
M  V30 COUNTS 2 1 0 0 0
M  V30 BEGIN ATOM
M  V30 1 C 0 0 0 0
M  V30 2 O 1 0 0 0
M  V30 END ATOM
M  V30 BEGIN BOND
M  V30 1 2 1 2
M  V30 END BOND
M  V30 END CTAB
M  END
"""

PAIR_JSON = (
    '{"id": "g1", "nodes": [{"id": 1, "label": "Cé"}, {"id": 2, "label": "O"}],'
    ' "links": [{"source": 1, "target": 2, "label": "double"}]}\n'
)

SAMPLES = {
    "drugs.csv": """\
id,name,smiles,weight
M1,Caféine,Cn1cnc2c1c(=O)n(C)c(=O)n2C,194.19
M2,"Ethanol, dry",CCO,46.07
M3,Phénol,c1ccccc1O,-1094.5
""",
    "routes.csv": """\
source,target,airline,distance
ZRH,CDG,LX|AF,476.5
CDG,GRU,Aéro Sud,9405.25
GRU,ZRH,LX,9620
""",
    "votes.txt": "# Votes, from source to target\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n3\t1\n",
    "list.smi": "CCO éthanol\nc1ccccc1 benzene ring\nCC=O\n",
    "two.sdf": f"{ETHANOL_MOL}> <CAS>\n64-17-5\n\n$$$$\n{FORMALDEHYDE_MOL}$$$$\n",
    "graphs.dat": "t # 0\nv 0 C\nv 1 O\ne 0 1 2\nt # 1\nv 0 N\n",
    "pair.json": PAIR_JSON,
    "pairs.jsonl": PAIR_JSON + PAIR_JSON.replace("g1", "g2"),
    "signals.sif": "A\tbinds\tB c\nB c\tinhibits\tCé\tD\nA\tbinds\tB c\nE\n",
    "cells.gml": """\
Creator "a test"
graph [
  directed 1
  node [ id 0 label "Z&#252;rich [HB]" graphics [ x 1.0 ] ]
  node [ id 1 label "Genève" line 1 line 2 ]
  edge [ source 0 target 1 value 1.5 ]
  edge [ source 0 target 1 value 2 ]
]
""",
    "terms.obo": """\
format-version: 1.2
default-namespace: drinks

[Term]
id: D:1
name: drink

[Term]
id: D:2
name: café\\! ! a comment
namespace: hot
is_a: D:1 {source="menu"} ! drink
relationship: part_of D:1
is_a: D:3

[Term]
id: D:3
is_obsolete: true

[Typedef]
id: part_of
""",
    "cities.graphml": """\
<?xml version="1.0" encoding="UTF-8"?>
<graphml>
  <graph id="rail" edgedefault="directed">
    <node id="a"><data key="d0">Zürich &amp; co</data><data key="d2">9</data></node>
    <node id="b"><data key="d0">Bern</data></node>
    <edge id="e0" source="a" target="b"><data key="d1">1.5</data></edge>
  </graph>
  <key id="d0" for="node" attr.name="Label" attr.type="string"/>
  <key id="d1" for="edge" attr.name="hours" attr.type="double"/>
  <key id="d2" for="node" attr.name="tracks" attr.type="int"><default>2</default></key>
</graphml>
""",
    "drawing.graphml": """\
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
  <key for="node" id="d6" yfiles.type="nodegraphics"/>
  <key for="edge" id="d9" yfiles.type="edgegraphics"/>
  <graph edgedefault="undirected" id="G">
    <node id="n0" yfiles.foldertype="group">
      <data key="d6"><y:ProxyAutoBoundsNode><y:Realizers active="1">
        <y:GroupNode><y:NodeLabel>Folder 1</y:NodeLabel></y:GroupNode>
        <y:GroupNode><y:NodeLabel>cell</y:NodeLabel></y:GroupNode>
      </y:Realizers></y:ProxyAutoBoundsNode></data>
      <graph id="n0:">
        <node id="n0::n0"><data key="d6"><y:ShapeNode>
          <y:NodeLabel>nucleus<y:LabelModel/></y:NodeLabel>
        </y:ShapeNode></data></node>
        <node id="n0::n1"/>
      </graph>
    </node>
    <node id="n1"/>
    <edge source="n0::n0" target="n0::n1">
      <data key="d9"><y:PolyLineEdge><y:EdgeLabel>near</y:EdgeLabel></y:PolyLineEdge></data>
    </edge>
    <edge source="n0::n1" target="n1"/>
  </graph>
</graphml>
""",
    "flights.gexf": """\
<gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="undirected">
  <attributes class="node">
    <attribute id="0" title="height" type="integer"><default>0</default></attribute>
    <attribute id="1" title="tags" type="liststring"/>
  </attributes>
  <nodes>
    <node id="a" label="Zürich"><attvalues>
      <attvalue for="0" value="432"/><attvalue for="1" value="[hub, rail]"/>
    </attvalues></node>
    <node id="b"/>
  </nodes>
  <edges><edge id="0" source="a" target="b" weight="2.5"/></edges>
</graph></gexf>
""",
    "map.xml": """\
<?xml version="1.0"?>
<!DOCTYPE pathway SYSTEM "absent.dtd">
<pathway name="path:hsa99999" org="hsa" title="Made up">
  <entry id="1" name="hsa:1 hsa:2" type="gene"><graphics name="AAA, ALIAS..."/></entry>
  <entry id="2" name="hsa:3" type="gene"><graphics name="BBB..."/></entry>
  <entry id="3" name="ko:K00003" type="ortholog"/>
  <entry id="4" name="ec:1.1.1.1" type="enzyme" reaction="rn:R2"/>
  <entry id="5" name="hsa:5" type="gene"/>
  <entry id="6" name="cpd:C1" type="compound"/>
  <entry id="7" name="undefined" type="group"><component id="1"/><component id="2"/></entry>
  <entry id="8" name="path:hsa00010" type="map"/>
  <relation entry1="7" entry2="3" type="PPrel"><subtype name="activation"/></relation>
  <relation entry1="1" entry2="8" type="maplink"/>
  <relation entry1="2" entry2="6" type="PCrel"/>
  <relation entry1="6" entry2="5" type="PCrel"/>
  <reaction id="3" name="rn:R1" type="irreversible"><product name="cpd:C2"/></reaction>
  <reaction name="rn:R2" type="reversible"><product name="cpd:C2"/></reaction>
</pathway>
""",
    "wiki.gpml": """\
<Pathway xmlns="http://pathvisio.org/GPML/2013a" Name="Made up" Organism="Homo sapiens">
  <DataNode TextLabel="glucose" GraphId="s" Type="Metabolite"/>
  <DataNode TextLabel="G6P" GraphId="p" Type="Metabolite"/>
  <DataNode TextLabel="HK1" GraphId="e" Type="GeneProduct" GroupRef="g">
    <Xref Database="Entrez Gene" ID="3098"/>
  </DataNode>
  <DataNode TextLabel="VDAC1" GraphId="v" Type="Protein" GroupRef="g"/>
  <Interaction><Graphics>
    <Point GraphRef="s"/><Point GraphRef="p" ArrowHead="mim-conversion"/><Anchor GraphId="a"/>
  </Graphics></Interaction>
  <Interaction><Graphics>
    <Point GraphRef="e"/><Point GraphRef="a" ArrowHead="mim-catalysis"/>
  </Graphics></Interaction>
  <Group GroupId="g" GraphId="gg" Style="Complex"/>
</Pathway>
""",
    **MORE_SAMPLES,
}


def save(folder, name, content=None):
    """Write `content`, or else the sample called `name`, and return its path."""
    content = SAMPLES[name] if content is None else content
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def contents(path, **options):
    """Every entry of a file without its place, which a title or an empty row would shift."""
    return [entry[1:] for entry in read_entries(path, ReadOptions(**options))]


def only_graph(path, **options):
    (entry,) = read_entries(path, ReadOptions(**options))
    assert isinstance(entry, GraphEntry)
    return entry.graph


def molecules(path, **options):
    entries = list(read_entries(path, ReadOptions(**options)))
    assert all(isinstance(entry, MoleculeEntry) for entry in entries)
    return [(entry.text, entry.name) for entry in entries]


def node_columns(path, **options):
    nodes = read_node_table(path, ReadOptions(**options))
    chunks = list(nodes.chunks())
    return {
        name: [cell for chunk in chunks for cell in chunk.columns[column]]
        for name, column in {"id": nodes.id, **nodes.attributes}.items()
    }


def links(graph):
    return [(edge["source"], edge["target"], edge.get("label")) for edge in graph["edges"]]
