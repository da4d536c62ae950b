from graphlib import TopologicalSorter
from pathlib import Path

import grimp

import graphseal_common

PACKAGES = [f"graphseal_{name}" for name in ("common", "owner", "provider", "client")]


def test_no_modules_import_one_another_in_a_circle():
    """Imports inside functions, and those only for types, count too."""
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert set(TopologicalSorter(imports).static_order()) == graph.modules


def test_each_family_has_one_folder_in_each_package():
    root = Path(graphseal_common.__file__).parents[2]
    for package in PACKAGES:
        (families,) = root.glob(f"*/{package}/families")
        folders = {path.parent.name for path in families.glob("*/__init__.py")}
        assert folders >= {"flat", "corgi", "saga", "mage", "interlace"}
        elsewhere = {
            path.parent.relative_to(families.parent).as_posix()
            for path in families.parent.rglob("*.py")
            if path.stem.startswith(("corgi", "saga", "mage", "interlace"))
        }
        assert elsewhere <= {"examples", "present/drawing/families"}


def test_require_is_the_only_way_to_refuse():
    root = Path(graphseal_common.__file__).parents[2]
    sources = root.glob("*/graphseal_*/**/*.py")
    raising = [path.name for path in sources if "raise VerificationError" in path.read_text()]
    assert raising == ["errors.py"]
