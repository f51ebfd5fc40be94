"""What the reader has to tell the user about one file."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from ebullio._base.errors import InputError, quoted


@dataclass
class Notes:
    path: Path
    strict: bool = True
    warnings: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    """The warnings that put a run's verdict in doubt."""

    def warn(self, message: str) -> None:
        self.warnings.append(f"{self.path.name}: {message}")

    def caution(self, message: str) -> None:
        self.warn(message)
        self.cautions.append(self.warnings[-1])

    def doubt(self, message: str) -> None:
        """Stop rather than guess, unless the file is only being inspected."""
        if self.strict:
            raise self.error(message)
        self.warn(message)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}: {message}")


def listed(names: Iterable[str], most: int = 6) -> str:
    shown = [quoted(name) for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")
