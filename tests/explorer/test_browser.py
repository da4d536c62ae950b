"""Drives the page in headless Chromium."""

import json
import shutil
from base64 import b64decode

import pytest

from graphseal_client import verify_file
from graphseal_client.present.verdicts import BADGES
from graphseal_common.families.table import family_names
from tests.client.stubs import sends
from tests.export.samples import BRIDGED, MARKUP, chain, verified
from tests.support.world import World

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on PATH")
playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
]
COMPILING_MS = 600_000
GATEWAY = {"nodes": [{"id": "g", "label": "gateway"}], "edges": []}
# For each family: a dataset, a query, its options, and words that its first hit must show.
CASES = {
    "similar": ("nci", "CC(=O)Oc1ccccc1C(=O)O", {"max_missing": 3, "top": 7}, "the whole query"),
    "substructure": ("nci", "c1ccncc1", {"top": 30}, "atoms"),
    "corgi": ("nci", "c1ccncc1", {"top": 3, "max_edges": 4, "novel": True}, "φ = 0."),
    "saga": ("signalling", chain(["SOS1", "KRAS", "RAF1", "MYC"]), {"gap_cost": 2.5}, "gaps 2.5"),
    "mage": ("network", BRIDGED, {}, "1 bridged"),
    "interlace": ("deployments", GATEWAY, {"top": 4}, "contains the query"),
}


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)


@pytest.fixture(scope="module")
def tab(browser):
    expect.set_options(timeout=60_000)
    page = browser.new_page()
    page.set_default_timeout(60_000)
    return page


@pytest.fixture
def page(tab, explorer):
    """Fails a test in which the page throws, breaks its policy, or reaches for another host."""
    faults = []

    def on_console(message):
        if message.type == "error" and not message.text.startswith("Failed to load"):
            faults.append(message.text)

    def on_request(request):
        if not request.url.startswith(("http://127.0.0.1:", "data:", "blob:")):
            faults.append(request.url)

    listeners = {
        "console": on_console,
        "request": on_request,
        "pageerror": lambda error: faults.append(error),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    tab.goto(explorer)
    yield tab
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert faults == []


def choose(page, dataset, method):
    page.get_by_label("Dataset").select_option(dataset)
    page.locator("#methods").get_by_text(method).click()


def search(page, dataset, method, query, **options):
    choose(page, dataset, method)
    page.locator("#query").fill(query if isinstance(query, str) else json.dumps(query))
    for name, value in options.items():
        field = page.locator(f"#options-{name}")
        if not field.is_visible():
            page.get_by_text("More options").click()
        field.set_checked(value) if isinstance(value, bool) else field.fill(str(value))
    submit(page)


def submit(page):
    page.get_by_role("button", name="Search and verify").click()
    expect(page.locator(".verified, .failed, .problem")).to_be_visible(timeout=COMPILING_MS)


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("button", name=name, exact=True).click()
    return started.value.path()


@pytest.mark.parametrize("method", family_names())
def test_each_family_shows_its_verified_hits(page, world, method, tmp_path):
    dataset, query, options, words = CASES[method]
    clear = {"top": ""} if method == "saga" else {}  # the example's
    search(page, dataset, method, query, **options, **clear)
    expect(page.locator(".card").first).to_contain_text(words)
    options = options | ({"distinct": True} if method == "corgi" else {})  # ticked at first
    proved = verify_file(download(page, "JSON with proof"), world.public_key, tmp_path)
    assert (
        proved.request.digest()
        == World(world.folder, dataset).request(method, query, **options).digest()
    )
    verdict = page.locator("#status").inner_text()
    for fact in (
        f"Verified: {len(proved.hits)} hit",
        BADGES[proved.guarantee],
        proved.key_fingerprint,
    ):
        assert fact in verdict
    assert f"{dataset}, version 1" in verdict
    assert "replayed" not in verdict
    expect(page.locator(".card")).to_have_count(min(len(proved.hits), 20))
    decoded = "images => Promise.all(images.map(i => i.decode().then(() => i.naturalWidth)))"
    assert min(page.locator(".card img").evaluate_all(decoded)) > 50


def test_a_failed_verification_replaces_the_hits(page, scripted, short_proof):
    page.goto(scripted.explorer)
    search(page, "nci", "substructure", "c1ccncc1")
    expect(page.locator(".card").first).to_be_visible()
    scripted.script = [sends(short_proof)]
    submit(page)
    expect(page.get_by_role("alert")).to_contain_text("Verification failed")
    expect(page.locator(".card, .verified, #downloads button")).to_have_count(0)
    assert page.title().startswith("Verification failed")


def test_a_cheat_on_a_later_page_removes_the_earlier_hits_too(page, scripted, short_proof):
    page.goto(scripted.explorer)
    search(page, "nci", "substructure", "c1ccncc1", top=2)
    scripted.script = [sends(short_proof)]
    page.get_by_role("button", name="Fetch and verify 2 more").click()
    expect(page.get_by_role("alert")).to_contain_text("Verification failed")
    expect(page.locator(".card, .verified")).to_have_count(0)


def test_cards_hold_the_places_of_drawings_that_are_on_their_way(page):
    held = []
    page.route("**/hits?*", lambda route: held.append(route), times=1)
    search(page, "nci", "substructure", "C#N", top=3)
    expect(page.locator(".waiting")).to_have_count(3)
    while not held:
        page.wait_for_timeout(20)
    held[0].continue_()
    expect(page.locator(".card")).to_have_count(3)


def test_a_charge_is_named_as_not_compared_until_it_is_ticked(page):
    search(page, "nci", "substructure", "[O-]C=O", where="mass<=200")
    expect(page.locator("#query-ignored")).to_have_text("Not compared: charges.")
    expect(page.locator(".verified .warning")).to_contain_text("not compared: charges")
    expect(page.locator(".card .note").first).to_contain_text("mass: ")
    page.get_by_label("Charges").check()
    expect(page.locator("#query-ignored")).to_be_hidden()
    submit(page)
    expect(page.locator(".verified .warning")).to_have_count(0)


def test_a_cheat_is_named_even_if_another_provider_answers(page, scripted, short_proof, provider):
    page.goto(scripted.behind(scripted.url, provider))
    choose(page, "nci", "substructure")
    scripted.script = [sends(short_proof)]
    page.locator("#query").fill("c1ccncc1")
    submit(page)
    expect(page.locator(".verified .warning")).to_contain_text(f"Passed over {scripted.url}: check")


def test_the_keyboard_alone_searches_pages_and_enlarges(page, world):
    hits = verified(world, "substructure", "CC", top=200).hits
    choose(page, "nci", "substructure")
    page.locator("#query").fill("CC")
    page.keyboard.press("Enter")
    expect(page.locator("#extent")).to_have_text("Hits 1 to 20 of the first 100")
    page.get_by_role("button", name="Next").press("Enter")
    expect(page.locator(".card bdi")).to_have_text([hit.id for hit in hits[20:40]])
    page.get_by_role("button", name="Fetch and verify 100 more").press("Enter")
    expect(page.locator(".card bdi")).to_have_text([hit.id for hit in hits[100:120]])
    page.get_by_label("Page", exact=True).fill("999")
    page.keyboard.press("Enter")
    expect(page.locator("#extent")).to_contain_text("to 200 of the first 200")
    page.locator(".card").last.press("Enter")
    expect(page.get_by_role("dialog")).to_contain_text(hits[-1].graph["attributes"]["smiles"])
    page.keyboard.press("Escape")
    expect(page.locator(".card").last).to_be_focused()
    assert len(download(page, "CSV").read_text().splitlines()) == len(hits) + 1


def test_an_uploaded_query_and_its_hits_stay_text(page):
    choose(page, "graphs", "substructure")
    data = json.dumps(chain(["b", MARKUP])).encode("utf-16")
    page.locator("#file").set_input_files({"name": "<b>.json", "mimeType": "", "buffer": data})
    expect(page.locator("#query-note")).to_have_text("From <b>.json")
    submit(page)
    expect(page.locator(".card bdi")).to_have_text([MARKUP])
    page.locator(".card").click()
    expect(page.locator("#detail-title")).to_have_text(MARKUP)
    assert b"&lt;img" in b64decode(page.locator("dialog img").get_attribute("src").split(",")[1])
    expect(page.locator("img[onerror], b")).to_have_count(0)


def test_an_example_fills_the_form(page):
    page.get_by_label("Dataset").select_option("nci")
    page.get_by_label("Example").select_option(label="Which molecules hold sulfanilamide?")
    expect(page.locator("#query")).to_have_value("Nc1ccc(cc1)S(N)(=O)=O")
    expect(page.get_by_role("radio", name="substructure")).to_be_checked()
    page.locator("#preview").click()
    expect(page.get_by_role("dialog").get_by_alt_text("The query, drawn")).to_be_visible()


def test_bad_input_and_an_empty_answer_do_not_look_like_cheating(page):
    search(page, "nci", "substructure", "C1CC")
    expect(page.locator(".problem")).to_contain_text("not a valid SMILES")
    search(page, "nci", "substructure", "[U][U]")
    expect(page.locator(".verified")).to_contain_text("Nothing in the dataset matches")


def test_a_verdict_says_when_the_form_has_moved_on(page):
    search(page, "nci", "substructure", "C#N")
    expect(page.locator(".stale")).to_be_hidden()
    page.locator("#options-top").fill("3")
    expect(page.locator(".stale")).to_be_visible()
