"""Every public name has a docstring, and every example in one runs."""

import doctest
import inspect
import pydoc
import re

import pytest

import ebullio
from ebullio._base.schema import Model

MODULES = [ebullio, ebullio.cooling, ebullio.correlations, ebullio.fluids, ebullio.geometry]
PUBLIC = {f"{module.__name__}.{name}": getattr(module, name) for module in MODULES for name in module.__all__}
TABLES = {name: thing for name, thing in PUBLIC.items() if inspect.isclass(thing) and issubclass(thing, Model)}
METHODS = {
    member.__qualname__: member
    for thing in PUBLIC.values()
    if inspect.isclass(thing) and thing is not ebullio.cooling.Wall
    for name, member in inspect.getmembers(thing, inspect.isfunction)
    if not name.startswith("_") and member.__module__.startswith("ebullio")
}
DOCUMENTED = {module.__name__: module for module in MODULES} | PUBLIC | METHODS


@pytest.mark.parametrize("name", [name for name, thing in DOCUMENTED.items() if ">>>" in (thing.__doc__ or "")])
def test_an_example_runs(name, tmp_path, monkeypatch, own_kinds_forgotten):
    monkeypatch.chdir(tmp_path)
    names, report = {"ebullio": ebullio, "__name__": "example"}, []
    example = doctest.DocTestParser().get_doctest(DOCUMENTED[name].__doc__, names, name, None, 0)
    assert not doctest.DocTestRunner(verbose=False).run(example, out=report.append).failed, "".join(report)


def test_every_public_name_has_a_docstring():
    assert [name for name, thing in DOCUMENTED.items() if not inspect.getdoc(thing)] == []


def test_every_function_describes_its_arguments_and_every_table_has_an_example():
    functions = {name: thing for name, thing in PUBLIC.items() if inspect.isfunction(thing)}
    assert [name for name, thing in (functions | TABLES).items() if ">>>" not in thing.__doc__] == []
    for name, function in functions.items():
        described = re.findall(r"\w+", " ".join(re.findall(r"^\w+(?:, \w+)*$", inspect.getdoc(function), re.MULTILINE)))
        assert set(inspect.signature(function).parameters) <= set(described), name


@pytest.mark.parametrize("name", TABLES)
def test_help_on_a_table_gives_the_meaning_of_each_key_and_no_machinery(name):
    page = pydoc.render_doc(TABLES[name], renderer=pydoc.plaintext)
    for key, field in TABLES[name].model_fields.items():
        assert key == "kind" or " ".join(field.description.split()) in page
    assert "model_validate" not in page
    assert page.count("\n") < 160


def test_help_on_a_table_within_a_case_gives_its_defaults_and_ranges():
    page = pydoc.render_doc(ebullio.load_case("boiling-3c").solver, renderer=pydoc.plaintext)
    assert "radial_cells = 20, from 1 to 400" in page
