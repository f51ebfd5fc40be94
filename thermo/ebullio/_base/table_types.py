"""Which class a plain table will become, so that an override obeys that class's rules and no other's."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple, get_args

from pydantic import BaseModel


class TableType(NamedTuple):
    """The `Model`s that a table may be parsed as. There are several while its `kind` is not known."""

    models: tuple[Any, ...] = ()

    @property
    def tags(self) -> set[str]:
        """The keys that choose its class."""
        return {model.tag for model in self.models if hasattr(model, "members")}

    @property
    def drops(self) -> Iterator[tuple[str, tuple[str, ...]]]:
        return (pair for model in self.models for pair in model.drops.items())

    @property
    def is_built_in(self) -> bool:
        return bool(self.models) and all(model.is_built_in() for model in self.models)

    def given(self, table: Mapping[str, Any]) -> "TableType":
        """Narrowed by the table's own tag. Without one it stays what it was, or any built-in of its family."""
        classes: list[Any] = []
        for model in self.models:
            if not hasattr(model, "members"):
                classes.append(model)
            elif model.tag in table:
                classes.append(model.member_for(table))
            else:
                classes += model.built_ins.values() if "tag" in vars(model) else [model]
        return TableType(tuple(dict.fromkeys(filter(None, classes))))

    def at(self, key: str) -> "TableType":
        """The type of the table under this key, or of each table in the list under it."""
        return TableType(tuple(dict.fromkeys(inner for model in self.models for inner in _models_at(model, key))))


@lru_cache(maxsize=1024)
def _models_at(model: Any, key: str) -> tuple[Any, ...]:
    if key not in model.model_fields:
        return _models_at(other, key) if (other := model.extra_keys_of()) else ()
    model.model_rebuild()  # until then, an annotation may be only a name
    classes = _models_in(model.model_fields[key].annotation)
    # A face's table with no `kind` is of the same class as the table that it is in.
    return tuple(model if hasattr(inner, "members") and issubclass(model, inner) else inner for inner in classes)


def _models_in(annotation: Any) -> Iterator[Any]:
    if inner := get_args(annotation):
        yield from (model for argument in inner for model in _models_in(argument))
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel) and hasattr(annotation, "drops"):
        yield annotation
