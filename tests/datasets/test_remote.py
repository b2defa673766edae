"""Datasets behind URLs: git, zip, tar, memory, and S3 as a moto server on loopback."""

import gzip
import json
import logging
import os
import random
import subprocess
import tarfile
import threading
import uuid
import zipfile

import fsspec
import pytest
from fsspec.implementations.local import LocalFileSystem
from support.processes import needs_git, symlink

import fslp
from fslp.datasets import pieces

pytestmark = pytest.mark.filterwarnings("error::fslp.UsageWarning")


def lines(*numbers):
    return "".join(json.dumps({"id": number}) + "\n" for number in numbers).encode()


def added(old, new):
    return [(change.new["id"], change.new_file) for change in fslp.diff_records(old, new).changes]


class S3:
    """A moto server that counts the bytes of the objects that it sends."""

    def __init__(self):
        from moto.server import create_backend_app
        from werkzeug.serving import make_server

        self.sent = 0
        self._lock = threading.Lock()
        self._app = create_backend_app("s3")
        self.server = make_server("127.0.0.1", 0, self._serve, threaded=True)
        self.endpoint = f"http://127.0.0.1:{self.server.server_port}"

    def _serve(self, request, start_response):
        body = list(self._app(request, start_response))
        if request["REQUEST_METHOD"] == "GET" and not request["QUERY_STRING"]:
            with self._lock:
                self.sent += sum(map(len, body))
        return body

    def new_bucket(self):
        self._bucket = uuid.uuid4().hex
        self.client.create_bucket(Bucket=self._bucket)
        self.url, self.sent = f"s3://{self._bucket}", 0

    def put(self, key, content):
        self.client.put_object(Bucket=self._bucket, Key=key, Body=content)


@pytest.fixture(scope="module")
def s3_server():
    """No client may look for credentials or for a server anywhere else."""
    import boto3

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith("AWS_") or name.lower().endswith("_proxy"):
                patch.delenv(name)
        for name in "AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE", "BOTO_CONFIG":
            patch.setenv(name, os.devnull)
        patch.setenv("AWS_ACCESS_KEY_ID", "dummy")
        patch.setenv("AWS_SECRET_ACCESS_KEY", "dummy")
        patch.setenv("AWS_DEFAULT_REGION", "us-east-1")
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        s3 = S3()
        patch.setenv("AWS_ENDPOINT_URL", s3.endpoint)
        patch.setitem(fsspec.config.conf, "s3", {"endpoint_url": s3.endpoint})
        s3.client = boto3.client("s3", endpoint_url=s3.endpoint)
        threading.Thread(target=s3.server.serve_forever, daemon=True).start()
        yield s3
        s3.server.shutdown()


@pytest.fixture
def s3(s3_server):
    s3_server.new_bucket()
    return s3_server


@pytest.mark.parametrize("chain", ["", "simplecache::"])
def test_a_later_call_sees_new_and_rewritten_objects(s3, write, chain):
    s3.put("d/0.jsonl", lines(1))
    old, new = write("old.jsonl", lines(1)), f"{chain}{s3.url}/d"
    assert fslp.equal_records(old, new)
    s3.put("d/0.jsonl", lines(1, 2))
    s3.put("d/1.jsonl", lines(3))
    assert added(old, new) == [(2, f"{new}/0.jsonl"), (3, f"{new}/1.jsonl")]


def test_no_key_is_passed_over(s3, write):
    keys = ["new//q.jsonl", "new/d/r.jsonl", "new/e//f/s.jsonl", "new/g", "new/g/t.jsonl"]
    for number, key in enumerate(keys):
        s3.put(key, lines(number))
    for marker in "new", "new/", "new/d", "new/e/", "new/e_$folder$", "new/_SUCCESS":
        s3.put(marker, b"")
    s3.put("newer/0.jsonl", lines(9))
    nothing = write("nothing.jsonl", "")
    expected = [(number, f"{s3.url}/{key}") for number, key in enumerate(keys)]
    for pattern in "new", "new/", "new/*":
        assert sorted(added(nothing, f"{s3.url}/{pattern}")) == expected
    assert added(nothing, f"{s3.url}/new/*.jsonl") == expected[:1]
    assert added(nothing, f"{s3.url}/new/d") == expected[1:2]


@pytest.mark.parametrize("chain", ["", "simplecache::"])
def test_a_key_that_looks_like_a_version_is_not_read_as_another_object(s3, chain):
    s3.put("d/a.jsonl", lines(1))
    s3.put("d/a.jsonl?versionId=7", lines(2))
    for place in "d", "d/*":
        with pytest.raises(
            fslp.Error, match="versionId=7: fsspec would take this name for another"
        ):
            fslp.digest_records(f"{chain}{s3.url}/{place}")


def test_an_object_that_fsspec_cannot_open_is_an_error(s3):
    s3.put("d/0.jsonl", lines(1))
    s3.put("d/e/", lines(2))
    with pytest.raises(fslp.Error, match="d/e/: fsspec would take this name for another"):
        fslp.digest_records(f"{s3.url}/d")
    with pytest.raises(fslp.Error, match="no data file matches"):
        fslp.digest_records(f"{s3.url}/nowhere")


@pytest.mark.parametrize("kind", ["spans", "one span", "small", "gzip", "array", "latin-1"])
def test_each_byte_is_fetched_about_once(s3, write, monkeypatch, kind):
    monkeypatch.setattr(pieces, "PIECE_BYTES", 1 << 20)
    rng = random.Random(0)
    count = {"one span": 800, "small": 50}.get(kind, 3000)
    records = [json.dumps({"id": n, "text": rng.randbytes(500).hex()}) for n in range(count)]
    text = f"[{','.join(records)}]" if kind == "array" else "\n".join(records)
    content = gzip.compress(text.encode(), 1) if kind == "gzip" else text.encode()
    s3.put("part-0.json", content)
    options = {"encoding": "latin-1"} if kind == "latin-1" else {}
    assert fslp.equal_records(f"{s3.url}/part-0.json", write("copy.json", text), **options)
    assert len(content) <= s3.sent <= 1.2 * len(content)
    if kind == "spans":
        s3.sent = 0
        edited = write("edited.json", text.replace('"id": 2000', '"id": -1'))
        [change] = fslp.diff_records(f"{s3.url}/part-0.json", edited).changes
        assert (change.old, change.old_line) == (2000, 2001)
        assert s3.sent <= 1.2 * len(content)


@needs_git
def test_two_revisions_of_a_file_are_two_datasets(write, tmp_path, monkeypatch):
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)

    def commit(tag, name, content):
        write(f"{os.getcwd()}/{name}", content)
        git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
        for command in "init -q -b master", "add .", "commit -qm test", f"tag {tag}":
            subprocess.run([*git, *command.split()], check=True, capture_output=True)

    for repository, number in ("first", 2), ("second", 3):
        (tmp_path / repository).mkdir()
        monkeypatch.chdir(tmp_path / repository)
        commit("v1", "d/r.jsonl", lines(1))
        commit("v2", "d/r.jsonl", lines(1, number))
        for path in "d/r.jsonl", "d", "*/*.jsonl", "":
            assert added(f"git://v1@{path}", f"git://v2@{path}") == [(number, "git://v2@d/r.jsonl")]
    with pytest.raises(fslp.Error, match="git://v9@d"):
        fslp.equal_records("git://v1@d", "git://v9@d")
    commit("v3", "d/x@d/r.jsonl", lines(4))
    with pytest.raises(fslp.Error, match="would take this name for another"):
        fslp.equal_records("git://v2@d", "git://v3@d")


class HostedFileSystem(fsspec.AbstractFileSystem):
    """As in HDFS, the host is an option of the file system and no part of a path."""

    protocol = "hosted"
    folder = None

    def __init__(self, host="a"):
        super().__init__()
        self._root = (self.folder / host).as_posix()

    @classmethod
    def _strip_protocol(cls, path):
        return fsspec.utils.infer_storage_options(path)["path"]

    @staticmethod
    def _get_kwargs_from_urls(url):
        host = fsspec.utils.infer_storage_options(url).get("host")
        return {"host": host} if host else {}

    def ls(self, path, detail=True):
        if path.endswith("locked"):
            raise PermissionError(13, "Permission denied")
        listing = LocalFileSystem().ls(self._root + path, detail=True)
        listing = [info | {"name": info["name"].removeprefix(self._root)} for info in listing]
        return listing if detail else [info["name"] for info in listing]

    def _open(self, path, mode="rb", **_):
        return open(self._root + path, mode)


def test_two_hosts_are_two_datasets(write, tmp_path, monkeypatch):
    fsspec.register_implementation("hosted", HostedFileSystem, clobber=True)
    monkeypatch.setattr(HostedFileSystem, "folder", tmp_path)
    write("a/d/0.jsonl", lines(1))
    write("b/d/0.jsonl", lines(1, 2))
    assert added("hosted://a/d", "hosted://b/d") == [(2, "hosted://b/d/0.jsonl")]
    assert not fslp.equal_records("hosted://a/d", ["hosted://a/d", "hosted://b/d"])
    write("b/d/locked/0.jsonl", lines(3))
    with pytest.raises(fslp.Error, match="hosted://b/d/locked: Permission denied"):
        fslp.digest_records("hosted://b/d")


def test_members_of_zip_and_tar_files(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, members in ("a", {"d/0.jsonl": [1]}), ("b", {"d/0.jsonl": [1], "d//1.jsonl": [2]}):
        with zipfile.ZipFile(f"{name}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for member, numbers in members.items():
                archive.writestr(member, lines(*numbers))
    for pattern in "d/*.jsonl", "d", "":
        assert added(f"zip://{pattern}::a.zip", f"zip://{pattern}::b.zip") == [
            (2, "zip://d//1.jsonl::b.zip")
        ]
    with tarfile.open("c.tar", "w") as archive:
        archive.add(write("d/0.jsonl", lines(2, 1)).parent, "./d")
    assert fslp.equal_records("tar://::c.tar", "zip://d::b.zip")
    with zipfile.ZipFile("a.zip", "a") as archive, pytest.warns(UserWarning, match="Duplicate"):
        archive.writestr("d/0.jsonl", lines(5))
    with pytest.raises(fslp.Error, match=r"several members named d/0\.jsonl"):
        fslp.digest_records("zip://d::a.zip")


def test_threads_do_not_share_a_file_in_memory(write, monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_BYTES", 3000)
    monkeypatch.setattr(pieces, "CHUNK_BYTES", 100)
    url, content = f"memory://{uuid.uuid4().hex}/0.jsonl", lines(*range(20_000))
    fsspec.filesystem("memory").pipe(url, content)
    assert fslp.digest_records(url) == fslp.digest_records(write("0.jsonl", content))


def test_a_file_url_misses_no_broken_link(write, tmp_path):
    write("a/0.jsonl", lines(1))
    symlink("gone", tmp_path / "a/1.jsonl")
    with pytest.raises(fslp.Error, match=r"1\.jsonl: No such file"):
        fslp.digest_records(f"file://{tmp_path}/a")
