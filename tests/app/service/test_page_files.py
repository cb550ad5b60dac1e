"""What can be told of the page without a browser."""

import json
import re

from support import HEADER, ROOT

SERVICE = ROOT / "app" / "service"
SCRIPTS = {path.name: path.read_text(encoding="utf-8") for path in (SERVICE / "page").glob("*.js")}


def test_every_text_has_its_slovak():
    used = {text for script in SCRIPTS.values() for text in re.findall(r'\bt\("([^"]+)"', script)}
    table = SCRIPTS["words.js"].partition("SLOVAK_FOR_CODEMIRROR")[0]
    assert used == set(re.findall(r'^  "([^"]+)":', table, re.MULTILINE))


def test_a_text_is_written_out_in_its_call_where_that_test_finds_it():
    calls = [call for script in SCRIPTS.values() for call in re.findall(r"\bt\(.?", script)]
    assert set(calls) == {'t("'}


def test_the_slovak_has_a_place_for_each_value():
    pairs = re.findall(r'^  "([^"]+)":\s+"([^"]*)",$', SCRIPTS["words.js"], re.MULTILINE)
    assert len(pairs) == len(re.findall(r'^  "[^"]+":', SCRIPTS["words.js"], re.MULTILINE))
    assert [
        english for english, slovak in pairs if not slovak or english.count("{}") != slovak.count("{}")
    ] == []


def test_the_write_tab_gets_its_errors_in_the_language_of_the_page(client):
    assert "JSON.stringify({ ...body, lang: state.lang })" in SCRIPTS["api.js"]
    draft = HEADER + "tariffs T1\ntable fee in € by tariff\n  | T1 |  |\n"
    (error,) = client.post("/workbench/check", json={"draft": draft, "lang": "sk"}).json()["errors"]
    assert error["message"] == "táto bunka je prázdna"
    assert error["fix"].startswith("doplňte hodnotu")


def test_a_body_that_is_not_read_is_refused_in_the_language_of_the_header(client):
    assert '"accept-language": state.lang' in SCRIPTS["api.js"]
    for header, start in (("sk-SK,en;q=0.8", "telo"), ("en,sk;q=0.8", "the body")):
        response = client.post("/v1/bill", content=b" " * 2**23, headers={"accept-language": header})
        assert response.status_code == 413
        assert response.json()["error"]["message"].startswith(start)


def test_the_page_is_told_of_a_broken_file_in_both_languages(client):
    told = client.get("/workbench/start").json()["broken_messages"]
    assert "broken.tariff:5:" in told["sk"][0]
    assert ": chyba: " in told["sk"][0]
    assert ": error: " in told["en"][0]


def test_the_bundle_has_the_stated_versions_and_their_licences():
    packages = json.loads((SERVICE / "codemirror" / "package.json").read_text())["dependencies"]
    notices = (SERVICE / "page" / "vendor" / "codemirror.LICENSE.txt").read_text(encoding="utf-8")
    assert [name for name, version in packages.items() if f"{name} {version}\n" not in notices] == ["esbuild"]


def test_the_page_allows_only_its_own_scripts_and_is_cached(client):
    assert "default-src 'self'" in client.get("/").headers["content-security-policy"]
    script = client.get("/page/vendor/codemirror.js")
    assert script.headers["content-type"].startswith("text/javascript")
    again = client.get("/page/vendor/codemirror.js", headers={"if-none-match": script.headers["etag"]})
    assert again.status_code == 304
