"""Prints the address of each graph, as ssgetpy finds it in the index of the collection.

Importing ssgetpy downloads the index, from a fixed host and without a time-out, into a database in
the home folder that two processes cannot share. So this process gives it a home of its own.
"""

import json
import os
import sys
from collections.abc import Mapping
from tempfile import TemporaryDirectory
from unittest.mock import patch
from urllib.parse import urlsplit

import requests

_TIMEOUT = 20


def addresses(site: str, groups: Mapping[str, str]) -> dict[str, str]:
    """Of those matrices, given as name: group, that the index at `site` has."""
    get = requests.get

    def at_site(url: str) -> str:
        return site + urlsplit(url).path

    def redirected(url: str) -> requests.Response:
        answer = get(at_site(url), timeout=_TIMEOUT)
        answer.raise_for_status()
        return answer

    with (
        TemporaryDirectory() as home,
        patch.dict(os.environ, HOME=home),
        patch.object(requests, "get", redirected),
    ):
        import ssgetpy

        return {
            name: at_site(matrix.url("MAT"))
            for name, group in groups.items()
            for matrix in ssgetpy.search(group=group, name=name, limit=-1)
            if matrix.name == name
        }


if __name__ == "__main__":
    print(json.dumps(addresses(sys.argv[1], json.loads(sys.argv[2]))))
