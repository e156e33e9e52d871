"""Every public function and method describes its arguments and its result, and has an example."""

import inspect
import re

import pytest

import asymptotics


def public_callables():
    for name in asymptotics.__all__:
        found = getattr(asymptotics, name)
        if not inspect.isclass(found):
            yield pytest.param(found, id=name)
        elif not issubclass(found, Exception):
            yield pytest.param(found, id=name)
            for member, method in inspect.getmembers(found, inspect.isroutine):
                if not member.startswith("_") and callable(method):
                    yield pytest.param(method, id=f"{name}.{member}")


@pytest.mark.parametrize("function", list(public_callables()))
def test_a_docstring_is_complete(function):
    parts = re.split(r"^(\w+)\n-+\n", inspect.getdoc(function), flags=re.MULTILINE)
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))
    headings = re.findall(r"^\S.*", sections.get("Parameters", ""), re.MULTILINE)
    described = {name for heading in headings for name in heading.split(", ")}
    assert described == set(inspect.signature(function).parameters) - {"self"}
    assert ">>>" in sections["Examples"]
    assert inspect.isclass(function) or sections["Returns"]
