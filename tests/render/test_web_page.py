"""The page in a real browser, against the JSON of the commands."""

import json
import os
import shutil
from itertools import product
from urllib.parse import urlencode

import pytest

import causalorder_cli as co
import causalorder_cli.limits as limits
from tests.asking import EXAMPLES

WRITTEN = {
    "levels.eq": "parameters: d = 0.02, m = 0.3\nq = q(-1)\np = p(-1) + d\nw = p(-1) + m\nr = w - p\n",
    "singular.eq": "exogenous: u, w\none: x + y = u\ntwo: 2*x + 2*y = 2*u\nz = w\n",
    "piling.eq": "exogenous: u, w\ns' = u\nz' = w - z\n",
    "bistable.eq": "parameters: x0 = 0.5, a = 1\nx' = a*x - x^3\nguess: x = x0\n",
    "guessed.eq": "parameters: s = 1, a = 4\nguess: x = s\nx^2 = a\n",
    "sized.eq": "parameters: N = 2, b = 3\nx[i] = i for i in 1..N\ny = b\n",
    "locals.mod": "var y c; varexo e; parameters alpha beta; alpha = 0.5; beta = 2*alpha;\nmodel;\n"
    "# share = 1 - alpha/2;\ny = share*y(-1) - (beta + e)/2^-alpha;\n"
    "c = -alpha*y - (1 - y)*exp(c(+1));\nend;\n",
}
SHOWN = """() => {
  const all = (query, from = document) => [...from.querySelectorAll(query)];
  const name = (link) => new URLSearchParams(link.hash.slice(1)).values().next().value;
  return {
    verdict: document.querySelector(".verdict").lastChild.textContent,
    reason: document.querySelector(".reason").textContent,
    equations: all(".equations .caption a").map(name),
    chain: all(".step").map((step) => [
      name(all(":scope > p a", step).pop()),
      all(".caption a.e", step).map(name)[0],
    ]),
    when: all(".when").map((each) => each.textContent),
    channels: all(".channels .figure").map((each) => Number(each.textContent.replace("−", "-"))),
  };
}"""
GO = """async (hash) => {
  const arrived = new Promise((resolve) => addEventListener("hashchange", resolve, { once: true }));
  location.hash = hash;
  await arrived;
}"""


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed, so the page is not tested in a browser")
    assert program, "CI must install Chromium"
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture(scope="module")
def tab(browser):
    return browser.new_page(viewport={"width": 1400, "height": 900})


@pytest.fixture
def opened(tab, run, tmp_path):
    """Gives the tab with a model's page, and the model's path. A page may request and log nothing."""
    faults = []

    def requested(request):
        if not request.is_navigation_request():
            faults.append(request.url)

    def open_page(file, *options, text=None):
        model, page = EXAMPLES / file, tmp_path / "page.html"
        if text := text or WRITTEN.get(file):
            model = tmp_path / file
            model.write_text(text, encoding="utf-8")
        assert run("report", model, *options, "-o", page).code == 0
        tab.goto(page.as_uri())
        return tab, model

    listeners = {
        "request": requested,
        "console": lambda m: faults.append(m.text),
        "pageerror": lambda e: faults.append(e),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    yield open_page
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert not faults


def go(tab, **address):
    tab.evaluate(GO, urlencode(address))


def texts(tab, query):
    return tab.locator(query).all_text_contents()


@pytest.mark.parametrize(
    ("file", "view"),
    [
        ("bathtub.eq", "equilibrium"),
        ("binding.xml", "equilibrium"),
        ("locals.mod", "dynamic"),
        *((file, "equilibrium") for file in WRITTEN),
    ],
)
def test_each_pair_shows_the_answer_of_why(opened, run, file, view):
    tab, model = opened(file, "--view", view)
    data = run("report", model, "--view", view, "-f", "json").json
    targets = [("i", each["name"]) for each in data["inputs"][::3]] + [("e", data["equations"][0]["name"])]
    for (key, target), variable in product(targets, data["variables"][:3]):
        answer = run("why", model, target, variable["name"], "--view", view, "-f", "json").json
        go(tab, **{key: target, "v": variable["name"]})
        shown = tab.evaluate(SHOWN)
        assert shown["verdict"] == answer["verdict"]
        assert shown["reason"].lower() == answer["reason"].replace("`", "").lower() + "."
        steps = [step for step in answer["chain"] if not step["to"].startswith("total_")]
        assert shown["chain"] == [[step["to"], step["equation"]] for step in steps]
        channels = [channel["derivative"] for channel in answer["channels"] or ()]
        assert shown["channels"] == pytest.approx(channels if len(channels) > 1 else [], rel=0.006)
        if answer["verdict"] != "affected":
            assert sorted(shown["equations"]) == sorted(answer["equations"])


def test_bars_are_the_ranked_elasticities_of_sensitivity(opened, run):
    tab, model = opened("business_cycle.eq")
    rows = {row["input"]: row for row in run("sensitivity", model, "-f", "json").json["rows"]}

    def bars():
        numbers = [float(text.replace("−", "-")) for text in texts(tab, ".elasticity .figure")]
        assert numbers == sorted(numbers, key=abs, reverse=True)
        return dict(zip(texts(tab, ".elasticity .name"), numbers, strict=True))

    go(tab, i="g")
    assert bars() == pytest.approx({v: x for v, x in rows["g"]["elasticities"].items() if x}, rel=0.006)
    assert texts(tab, "[data-mark='x'] .name") == rows["g"]["cancels"] == ["w", "r"]
    go(tab, v="w")
    assert bars() == pytest.approx(
        {u: x for u, row in rows.items() if (x := row["elasticities"]["w"])}, rel=0.006
    )
    assert texts(tab, "[data-mark='x'] .name") == [u for u, row in rows.items() if "w" in row["cancels"]]


def test_the_keyboard_alone_gets_around_and_back(opened):
    tab, _ = opened("bathtub.eq")
    tab.locator(".frame").last.focus()
    for key in ("ArrowDown", "ArrowRight", "ArrowRight", "Enter"):
        tab.keyboard.press(key)
    tab.wait_for_selector("h1:text('does not affect')")
    assert tab.url.endswith("#i=w_K&v=O")
    for key in ("/", "d", "Enter"):
        tab.keyboard.press(key)
    tab.wait_for_selector(".neighbours")
    assert texts(tab, ".sources .name") == ["P", "w_1", "w_2", "g"]
    tab.go_back()
    tab.wait_for_selector("h1:text('does not affect')")
    go(tab, v="nothing")
    assert texts(tab, "h1") == ["Not in this model"]


def test_a_phone_has_the_search_and_the_matrix_and_no_view_is_too_wide(opened):
    tab, _ = opened("growth.mod")
    tab.set_viewport_size({"width": 400, "height": 800})
    try:
        for address in ({"v": "k"}, {"i": "beta"}, {"i": "beta", "v": "k"}, {}):
            go(tab, **address)
            assert tab.evaluate("document.documentElement.scrollWidth") <= 400
        tab.locator("canvas").first.click()
        tab.wait_for_selector(".neighbours")
        tab.fill("#search", "bet")
        tab.click("#names a")
        tab.wait_for_selector("h1 :text('beta')")
        assert not tab.is_visible("#names")
    finally:
        tab.set_viewport_size({"width": 1400, "height": 900})


def test_equations_are_set_as_the_file_has_them(opened):
    tab, _ = opened("locals.mod")
    shown = [
        text.replace("\u200b", "").replace("\xa0", " ")
        for text in texts(tab, "article > .card:last-of-type .math")
    ]
    assert shown == ["y = share·yt−1 − β + e over 2−α", "c = −α·y − (1 − y)·exp(ct+1)"]
    tab.click(".math :text('share')")
    tab.wait_for_selector("h1 :text('share')")
    assert texts(tab, ".math .fraction > span") == ["α", "2"]


def test_a_chain_in_time_has_its_lags(opened):
    model = "exogenous: u\nx = 0.5*x(-1) + u\ny = x(-2)\nz = y(+1)\n"
    tab, _ = opened("lags.eq", "--view", "dynamic", text=model)
    go(tab, i="u", v="z")
    assert tab.evaluate(SHOWN)["when"] == ["2 periods later", "1 period ahead"]


def test_a_singular_model_begins_with_its_repair(opened, run):
    tab, model = opened("singular.eq")
    (finding,) = run("check", model, "-f", "json").json["files"][0]["findings"]
    first = tab.locator(".card").first.text_content()
    assert finding["message"] in first
    assert " ".join(finding["repair"]) in first


def test_past_the_limit_a_pair_has_a_chain_and_a_command_but_no_verdict(opened, monkeypatch):
    monkeypatch.setattr(limits, "PAGE_PAIRS", 5)
    tab, model = opened("bathtub.eq", "--set", "g=10")
    go(tab, v="P")
    tab.click(".chips :text('w_I')")
    tab.wait_for_selector(".chain")
    shown = tab.evaluate(SHOWN)
    assert (shown["verdict"], shown["chain"]) == ("no verdict", [["I", "f_I"], ["O", "f_D"], ["P", "f_O"]])
    assert texts(tab, ".command")[0].endswith(f"{model.name} w_I P --set g=10")


def test_a_models_text_stays_text(opened):
    text = "</script><!-- <b>&amp; $title </title> #a=b"
    model = {
        "name": text,
        "description": text,
        "exogenous": ["constructor"],
        "equations": {text: "x = constructor"},
    }
    tab, _ = opened("marked_up.yaml", text=json.dumps(model))
    assert [tab.title(), *texts(tab, "h1, .long, .cited .caption a")] == [text] * 4
    tab.click(".cited .caption a")
    tab.wait_for_selector("h1 .name.e")
    assert texts(tab, "h1") == [text]


def test_the_policy_refuses_what_the_page_did_not_bring(browser, tmp_path):
    (tmp_path / "other.js").write_text("window.ran = true")
    page = co.report(co.load(EXAMPLES / "bathtub.eq")).html
    added = '<script src="other.js"></script><script>window.ran = true</script></body>'
    (tmp_path / "page.html").write_text(page.replace("</body>", added), encoding="utf-8")
    tab = browser.new_page()
    tab.goto((tmp_path / "page.html").as_uri())
    assert "default-src 'none'" in tab.get_attribute("meta[http-equiv]", "content")
    assert texts(tab, "h1") == ["bathtub"]
    assert tab.evaluate("window.ran") is None


def test_a_notebook_shows_it_in_a_frame(browser):
    tab = browser.new_page()
    tab.set_content(co.report(co.load(EXAMPLES / "bathtub.eq"))._repr_html_())
    frame = tab.frame_locator("iframe")
    frame.locator("#names a").first.click()
    assert frame.locator(".middle b").text_content() == "K"
