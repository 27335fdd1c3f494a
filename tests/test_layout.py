"""The package's layers, read from its source: lazy and type-checking imports count too."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import panelur as pur
from panelur._catalogue import TESTS

ROOT = Path(pur.__file__).parent
FAMILIES = {module.rpartition(".")[0] for module in TESTS.values()}
#: A module imports only from its own folder and from earlier layers.
LAYERS = [
    {"", "_catalogue", "_note", "_stored", "_typing", "errors"},
    *({name} for name in ("kernels", "data", "inference", "results", "base", "extend")),
    {"models", "models.components"},
    FAMILIES | {"models.persistence", "models.longrun"},
    {"diagnostics"},
    {"workflow"},
    {"cli", "testing", "compat"},
]
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix("__init__").rstrip("."): (
        ast.parse(path.read_text("utf-8"))
    )
    for path in ROOT.rglob("*.py")
}


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def imports(tree):
    """(module, name) for every import from the package; the name is "" for a whole module."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            assert not any(each.name.startswith("panelur") for each in node.names)
        elif isinstance(node, ast.ImportFrom) and (node.level or node.module.startswith("panelur")):
            assert not node.level
            source = node.module.removeprefix("panelur").lstrip(".")
            for each in node.names:
                whole = f"{source}.{each.name}".lstrip(".")
                yield (whole, "") if whole in MODULES else (source, each.name)


def folder(module):
    parts = module.split(".")
    return ".".join(parts[: 2 if parts[0] == "models" else 1])


def layer(module):
    return next(i for i, names in enumerate(LAYERS) if folder(module) in names)


def foreign_private_names(tree):
    """Private attributes of an object that is not self, unless this module's classes own them."""
    own = {
        getattr(node, "name", None) or getattr(node, "id", None) or node.attr
        for cls in ast.walk(tree)
        if isinstance(cls, ast.ClassDef)
        for node in ast.walk(cls)
        if isinstance(node, ast.FunctionDef)
        or (isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store))
    }
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            owner, name = node.value, node.attr
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("getattr", "hasattr"):
            owner, name = node.args[0], str(getattr(node.args[1], "value", ""))
        else:
            continue
        foreign = ast.unparse(owner) not in ("self", "cls", "super()")
        if foreign and is_private(name) and name not in own:
            yield f"{ast.unparse(owner)}.{name}"


def test_imports_point_to_earlier_layers():
    wrong = [
        f"{module} imports {source}"
        for module, tree in MODULES.items()
        for source, _ in imports(tree)
        if folder(source) not in (folder(module), "compat")
        and layer(source) >= max(layer(module), 1)
    ]
    assert wrong == []


def test_the_code_for_earlier_releases_is_imported_only_where_it_is_needed():
    for module, tree in MODULES.items():
        top = ast.Module([node for node in tree.body if isinstance(node, ast.ImportFrom)], [])
        eager = {source for source, _ in imports(top) if folder(source) == "compat"}
        assert folder(module) == "compat" or eager <= {"compat.modules"}, module


def test_no_import_cycle():
    graph = {module: {source for source, _ in imports(tree)} for module, tree in MODULES.items()}
    # What opens an old pickle uses today's modules, and is imported by them only then.
    graph |= {module: set() for module in graph if folder(module) == "compat"}
    assert len(list(TopologicalSorter(graph).static_order())) == len(MODULES)


def test_no_private_name_is_used_from_outside():
    wrong = []
    for module, tree in MODULES.items():
        wrong += [f"{module}: {use}" for use in foreign_private_names(tree)]
        for source, name in imports(tree):
            helper = any(map(is_private, source.split(".")[1:]))
            if is_private(name) or (helper and folder(source) != folder(module)):
                wrong.append(f"{module} imports {source}.{name}")
    assert wrong == []


def test_the_check_sees_a_foreign_private_name():
    code = "def f(model):\n    return model._y, getattr(model, '_x'), model.__doc__"
    assert sorted(foreign_private_names(ast.parse(code))) == ["model._x", "model._y"]


@pytest.mark.parametrize("family", sorted(FAMILIES))
def test_a_family_has_one_public_module_per_test(family):
    names = {m for m in MODULES if folder(m) == family and m != family and "._" not in m}
    assert names == {module for module in TESTS.values() if folder(module) == family}


def test_the_base_class_has_no_private_hooks():
    assert not [name for name in vars(pur.PanelModel) if is_private(name)]
