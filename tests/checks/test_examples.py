"""The CI job of the manual, and the laws files in examples/."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from support.processes import needs_shell

import fslp

ROOT = Path(__file__).parents[2]
LAWS = ROOT / "examples/laws"

# Each text has both versions. In «old|new» stands noise, and in ‹old|new› a change that counts.
KUBERNETES = """
«{kind: Namespace, metadata: {name: shop}}
---|»
kind: Deployment
metadata:
  name: web
  uid: «a|b»
  creationTimestamp: «null|2030-01-31T00:00:00Z»
  annotations: {deployment.kubernetes.io/revision: "«1|2»"}
spec:
  template:
    spec:
      containers:
      «- {name: proxy}|»
      - name: app
        image: shop:‹1.0|1.1›
        env: [{name: MODE, value: live}]
        ports: «[{name: a}, {name: b}]|[{name: b}, {name: a}]»
      «|- {name: proxy}»
      volumes: [{name: cache‹, emptyDir: {}|›}]
status: {replicas: «1|3»}
---
kind: Role
metadata: {name: web}
rules: [{verbs: «[get, list]|[list, get]»}]
---
kind: ConfigMap
metadata: {name: web}
data:
  app.yaml: «'{port: 80, debug: false}'|"debug: false\\nport: 80"»
  app.json: «'{"a": 1}'|'{"a":1.0}'»
---
kind: Secret
metadata: {name: web}
data: {password: ‹b2xk|bmV3›}
«|---
{kind: Namespace, metadata: {name: shop}}»
"""
OPENAPI = """
info: {version: "«1|2»"}
tags: [{name: orders}]
paths:
  /orders:
    get:
      tags: «[a, b]|[b, a]»
      ‹security: []|›
      parameters:
      «- {$ref: page}|»
      - {name: id, in: header}
      - {name: id, in: query, required: ‹false|true›}
      «|- {$ref: page}»
components:
  schemas:
    Id: {oneOf: «[{type: string}, {type: number}]|[{type: number}, {type: string}]»}
    Order: {required: «[id, sum]|[sum, id]», properties: {description: {type: ‹string|object›}}}
"""
CYCLONEDX = """{
"serialNumber": "«1|2»", "metadata": {"timestamp": "«1|2»"}, «"services": [],|»
"components": [«{"name": "a"},|»
  {"name": "b", "version": "‹1.0|1.1›", "hashes": [{"alg": "MD5", "content": "‹01|02›"}]}
  «|, {"name": "a"}»],
"dependencies": [{"ref": "a", "dependsOn": «["b", "c"]|["c", "b"]»}],
"vulnerabilities": [{"id": "V-1"}], "version": «1|2»}"""


def version(text, *, noise, change):
    text = re.sub(r"«(.*?)\|(.*?)»", lambda found: found[1 + noise], text, flags=re.S)
    return re.sub(r"‹(.*?)\|(.*?)›", lambda found: found[1 + change], text)


@pytest.mark.parametrize(
    ("name", "text", "changes"),
    [
        ("kubernetes", KUBERNETES, {"image": "shop:1.1", "emptyDir": None, "password": "(masked)"}),
        ("openapi", OPENAPI, {"security": None, "required": True, "type": "object"}),
        ("cyclonedx", CYCLONEDX, {"version": "1.1", "content": "02"}),
    ],
    ids=lambda value: value if value in ("kubernetes", "openapi", "cyclonedx") else "",
)
def test_laws_drop_the_noise_and_keep_the_changes(name, text, changes):
    """They are strict here, so each of their paths has to match."""
    options = {"laws": fslp.Laws.from_file(LAWS / f"{name}.toml"), "format": "yaml", "strict": True}
    old, noisy, new = (
        fslp.Text(version(text, noise=noise, change=change))
        for noise, change in ((0, 0), (1, 0), (1, 1))
    )
    assert not fslp.equal(old, noisy, format="yaml")
    assert fslp.diff(old, noisy, **options).equal
    found = fslp.diff(old, new, **options)
    assert {change.path.rpartition(".")[2]: change.new for change in found.changes} == changes


@needs_shell
@pytest.mark.parametrize(
    ("change", "more", "status", "total"),
    [(0, "x-new: 1", 0, "1 added"), (1, "", 1, "1 removed"), (0, "[", 1, "1 changed")],
)
def test_the_job(tmp_path, write, change, more, status, total):
    page = (ROOT / "docs/manual/git.md").read_text("utf-8")
    steps = yaml.safe_load(re.search(r"```yaml\n(.*?)```", page, re.S)[1])["jobs"]["diff"]["steps"]
    [script] = [step["run"] for step in steps if step.get("id") == "compare"]
    variables = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "GIT_CONFIG_GLOBAL": os.devnull,
        "RUNNER_TEMP": str(tmp_path),
        "GITHUB_OUTPUT": str(tmp_path / "output"),
        "GITHUB_STEP_SUMMARY": str(tmp_path / "summary"),
    }

    def shell(script):
        command = ["bash", "-e", "-c", script]
        return subprocess.run(command, cwd=tmp_path / "work", env=variables).returncode

    for noise, text in (0, ""), (1, more):
        write("work/api/shop.yaml", version(OPENAPI, noise=noise, change=change * noise) + text)
        write("work/api/README.md", f"Version {noise}")
        shutil.copy(LAWS / "openapi.toml", tmp_path / "work")
        assert not shell("git init -q; git add .; git -c user.name=x -c user.email=x commit -qm x")
    assert shell(script) == status
    assert (tmp_path / "output").read_text() == f"status={status}\n"
    comment = (tmp_path / "work/comment.md").read_text()
    assert total in comment.partition("</b>")[0] and comment == (tmp_path / "summary").read_text()
