"""What can be told of the page without a browser."""

import json
import re

from support import ROOT

SERVICE = ROOT / "app" / "service"
SCRIPTS = {path.name: path.read_text(encoding="utf-8") for path in (SERVICE / "page").glob("*.js")}


def test_every_text_has_its_slovak():
    used = {text for script in SCRIPTS.values() for text in re.findall(r'\bt\("([^"]+)"', script)}
    table = SCRIPTS["words.js"].partition("SLOVAK_FOR_CODEMIRROR")[0]
    assert used == set(re.findall(r'^  "([^"]+)":', table, re.MULTILINE))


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
