"""Write docs/case.schema.json from the case's own models, and docs/case.md from that. Run it with `make docs`."""

import json
from pathlib import Path

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from ebullio import Case
from ebullio._base.schema import Family, Model
from ebullio._base.table_help import KEYS_HEADING

HERE = Path(__file__).parent

INTRODUCTION = """\
# Case reference

Every key of a case, generated from the schema by `make docs`. [Case files](case-files.md) has the rules that they
share. A key with no default is required, unless a preset gives it; one whose default is "–" is simply absent.
"""
SOURCES = {"preset": "A built-in set of starting values; `ebullio list` names them.", "file": "A saved cell."}


class ForEditors(GenerateJsonSchema):
    """A schema of cases as they are written, with presets and shorthands. It catches wrong keys, types and ranges."""

    def field_title_should_be_set(self, schema):
        return False

    def sort(self, value, parent_key=None):
        return value

    def nullable_schema(self, schema):  # TOML has no null
        return self.generate_inner(schema["schema"])

    def tagged_union_schema(self, schema):  # a table with a shorthand has no type, so a number would match both
        return {"anyOf": super().tagged_union_schema(schema)["oneOf"]}

    def function_before_schema(self, schema):
        full = super().function_before_schema(schema)
        if "properties" in full:  # it belongs to a whole model, and not to one key
            return full
        return {"anyOf": [full, {"title": "shorthand"}]}

    def model_schema(self, schema):
        model, table = schema["cls"], super().model_schema(schema)
        table.pop("title", None)
        table["description"] = table["description"].partition(KEYS_HEADING)[0].partition("\n\n")[0]
        if issubclass(model, Family) and isinstance(name := model.model_fields[model.tag].default, str):
            table["properties"][model.tag] = {"const": name, "default": name, "type": "string"}
        table["x-required"] = table.pop("required", [])
        sources = {key: {"type": "string", "description": SOURCES[key]} for key in getattr(model, "sources", ())}
        table["properties"] = sources | table["properties"]
        if model.expand.__func__ is not Model.expand.__func__ and not issubclass(model, Family):
            del table["type"]  # it may be written as a word, a number or a list
        return table


def families(parent=Family):
    for child in parent.__subclasses__():
        yield from [child] if "tag" in vars(child) else families(child)


def build_schema():
    """A family of tables is any one of its members, each of which `x-members` names."""
    members = {
        family: {name: one for name, one in sorted(family.members.items()) if one.__module__.startswith("ebullio.")}
        for family in families()
    }
    models = [Case, *members, *(one for named in members.values() for one in named.values())]
    inputs = [(model, "validation", TypeAdapter(model)) for model in models]
    references, schema = TypeAdapter.json_schemas(inputs, schema_generator=ForEditors)
    tables = schema["$defs"]
    for family, named in members.items():
        base = tables[name_of(references[family, "validation"])]
        del base["additionalProperties"]
        base["anyOf"] = [references[one, "validation"] for one in named.values()]
        base["x-members"] = [f'{family.tag} = "{name}"' for name in named]
    case = tables.pop("Case")
    return {"$schema": ForEditors.schema_dialect, "title": "Ebullio case", **case, "$defs": tables}


def name_of(reference):
    return reference["$ref"].rpartition("/")[2]


class Reference:
    """The page. Each table is described once, under the first path that reaches it."""

    def __init__(self, schema):
        self._tables, self._places, self._sections = schema["$defs"], {}, []
        self._describe("The top level", "", {**schema, "description": ""})

    def __str__(self):
        return INTRODUCTION + "".join(self._sections)

    def _describe(self, title, path, table, inherited=()):
        reached, rows = [], []
        for key, value in table["properties"].items():
            if key not in inherited:
                takes = self._takes(value, f"{path}.{key}".lstrip("."), reached)
                default = "" if key in table["x-required"] else shown(value.get("default"))
                meaning = value.get("description") or ("$ref" in value and self._tables[name_of(value)]["description"])
                rows.append(f"| `{key}` | {takes} | {default} | {one_line(meaning or '')} |\n")
        about = one_line(table.get("description", "").partition("\n\n")[0])
        grid = "| Key | Takes | Default | Meaning |\n|---|---|---|---|\n" + "".join(rows) if rows else ""
        level = "###" if inherited or "." in path else "##"
        self._sections.append("\n" + "\n".join(filter(None, (f"{level} {title}\n", about and f"{about}\n", grid))))
        for name in reached:
            self._describe(f"`{self._places[name]}`", self._places[name], self._tables[name])
        for choice, member in zip(table.get("x-members", ()), table.get("anyOf", ()), strict=True):
            self._describe(f"`{path}` with `{choice}`", path, self._tables[name_of(member)], table["properties"])

    def _takes(self, value, path, reached):
        if "$ref" in value:
            name = name_of(value)
            if name not in self._places:
                self._places[name] = path
                reached.append(name)
            anchor = "".join(letter for letter in self._places[name].lower() if letter.isalnum() or letter == "_")
            return f"[table](#{anchor})"
        if choices := value.get("anyOf") or value.get("oneOf"):
            kinds = [self._takes(one, path, reached) for one in choices if one.get("title") != "shorthand"]
            return " or ".join(dict.fromkeys(kinds))
        if "enum" in value or "const" in value:
            return ", ".join(map(shown, value.get("enum") or [value["const"]]))
        match value.get("type"):
            case "array" if "prefixItems" in value:
                return f"list of {len(value['prefixItems'])}"
            case "array":
                return f"list of {self._takes(value['items'], f'{path}[n]', reached)}"
            case "object" if isinstance(inner := value.get("additionalProperties"), dict):
                return f"{self._takes(inner, f'{path}.NAME', reached)}, by name"
            case "number" | "integer":
                return number(value)
            case "string":
                return "path" if value.get("format") == "path" else "text"
        return {"boolean": "true or false", "object": "table"}.get(value.get("type"), "any value")


def number(value):
    low, high = (value.get(key, value.get(f"exclusive{key.capitalize()}")) for key in ("minimum", "maximum"))
    whole = "whole " if value["type"] == "integer" else ""
    if low is None or high is None or high > 1e15:
        return f"{whole}number" + ("" if low is None else f" from {low:,.9g}")
    return f"{whole}{'over ' if 'exclusiveMinimum' in value else ''}{low:,.9g} to {high:,.9g}"


def shown(value):
    return "–" if value in (None, "", [], {}) else f"`{json.dumps(value, ensure_ascii=False)}`"


def one_line(text):
    return " ".join(text.split()).replace("|", "\\|")


def pages():
    schema = build_schema()
    return {
        "case.schema.json": json.dumps(schema, indent=1, ensure_ascii=False) + "\n",
        "case.md": str(Reference(schema)),
    }


if __name__ == "__main__":
    for name, text in pages().items():
        (HERE / name).write_text(text, encoding="utf-8", newline="\n")
