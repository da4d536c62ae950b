"""The docs' examples run against the example data, and their commands and links are real."""

import re
import shlex
from pathlib import Path

import pytest

import graphseal_owner as owner
from graphseal_client.examples.table import load_examples
from tests.support.servers import serving

ROOT = Path(__file__).resolve().parents[2]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
PROVIDER = re.compile(r"http://(127\.0\.0\.1|localhost):8000")


def blocks(language):
    return [
        pytest.param(code, id=f"{page.relative_to(ROOT)}:{number}")
        for page in PAGES
        for number, code in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)
        )
    ]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("docs")
    key = owner.keygen(folder)
    for sample in {example.sample for example in load_examples().values()}:
        words = sample.write(folder)
        cut = next((at for at, word in enumerate(words) if word.startswith("--")), len(words))
        settings = {
            flag[2:]: Path(file)
            for flag, file in zip(words[cut::2], words[cut + 1 :: 2], strict=True)
        }
        store = folder / "store"
        owner.build(
            sample.dataset,
            words[:cut],
            kind=sample.kind,
            key=key,
            store=store,
            settings=settings,
            jobs=1,
        )
    with serving(store, "--no-warm-up") as server:
        yield server.url, (folder / "owner.pub").read_bytes()


@pytest.mark.parametrize("code", blocks("python"))
def test_python_example(code, site, tmp_path, monkeypatch, capsys):
    url, public_key = site
    (tmp_path / "owner.pub").write_bytes(public_key)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GRAPHSEAL_STATE_DIR", str(tmp_path / "state"))
    exec(PROVIDER.sub(url, code), {"__name__": "__main__"})
    assert capsys.readouterr().out or "assert " in code


@pytest.mark.parametrize(
    "code", [block for block in blocks("sh") if re.search(r"^graphseal\S* ", block.values[0], re.M)]
)
def test_shell_example_uses_real_commands_and_flags(code):
    """These name the reader's own files and hosts, so they are checked rather than run."""
    known = (ROOT / "tests/release/public_api.txt").read_text().splitlines()
    for line in re.findall(r"^graphseal\S* .*", code.replace("\\\n", " "), re.M):
        program, command, *words = shlex.split(
            line.replace("[", "").replace("]", ""), comments=True
        )
        assert any(name.startswith(f"{program} {command} ") for name in known), line
        for flag in (word for word in words if word.startswith("--")):
            assert f"{program} {command} {flag}" in known, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    broken = []
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.S)  # a SMILES can look like a link
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
