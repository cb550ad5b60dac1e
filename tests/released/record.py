"""Writes `recorded/`. Run it only with a release installed: `python -m released.record`, from `tests/`."""

import json
import tempfile
from contextlib import chdir
from pathlib import Path

import click
import httpx

from released import free_words, scenarios, surface
from released.doors import HERE, json_lines, serving
from sadzba.cli import main


def save(name, entries):
    """One line for each key."""
    lines = [f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in entries.items()]
    (HERE / "recorded" / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def answers():
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        scenarios.fill(Path(folder))
        for command in scenarios.JSON_COMMANDS:
            yield command, json_lines(scenarios.call(command).stdout)
    with tempfile.TemporaryDirectory() as folder:
        scenarios.fill_served(Path(folder))
        with (
            serving(folder) as address,
            httpx.Client(base_url=address, timeout=120, trust_env=False) as client,
        ):
            for name in scenarios.REQUESTS:
                yield name, scenarios.send(client, name)[1]


def record():
    fields = {}
    for name, values in answers():
        assert values, name
        fields[name] = {path: "|".join(sorted(kinds)) for path, kinds in scenarios.shape(values).items()}
    save("fields", fields)
    save("flags", {name: surface.parameters(name) for name in main.list_commands(click.Context(main))})
    save("names", {number: "; ".join(sorted(surface.statement_names(number))) for number in surface.BUNDLED})

    fingerprints = {name: surface.fingerprint(name) for name in surface.FINGERPRINTED}
    with tempfile.TemporaryDirectory() as folder:
        for name in free_words.FILES:
            fingerprints[f"free words: {name}"] = free_words.bill_under(name, Path(folder)).fingerprint
    save("fingerprints", fingerprints)


if __name__ == "__main__":
    record()
