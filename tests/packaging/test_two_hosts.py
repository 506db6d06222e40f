"""One job across two network namespaces, against one host."""

import re
from pathlib import Path

import pytest
from support import run

NO_HOSTS = 77


def test_two_hosts_agree_with_one():
    pytest.importorskip("mpi4py")
    result = run(Path(__file__).with_name("two_hosts"), timeout=560, status=None)
    if result.returncode == NO_HOSTS:
        pytest.skip(" ".join(result.stderr.split()))
    assert result.returncode == 0, result.stdout + result.stderr
    assert result.stdout.count("two hosts differ from one by") == 4
    hosts = re.search(r"The hosts are (.+)", result.stdout)[1].split()
    assert not set(hosts) & set(run("ip", "netns", "list").stdout.split())
