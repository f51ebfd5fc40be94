"""A self-contained HTML page, from a title, a verdict and a list of blocks. All text is escaped.

    blocks = [
        KeyFigures.of(summary, ["peak_cell_c", "peak_gradient_k"]),
        Heading("Strategies"),
        Paragraph("Each ran the same load."),
        Table(["Strategy", "Hottest point (°C)"], [["air", Judged("61.0", met=False)], ["bath", "37.2"]]),
        Picture(figure, "The hottest point under each strategy."),
        Heading("Assumptions and warnings"),
        Notes(summary["warnings"], summary["assumptions"]),
        CaseText(case.to_dict()),
    ]
    write_page(folder / "report.html", case.name, Verdict("fail", "1 of 2 passes"), blocks, kind="Comparison")

A block that is None is left out. `verdict` has the verdict and the table of a summary's `[limits]`; `tables` has
`text_table` for the terminal and `write_csv`; `labels` formats numbers; `style` makes figures.
`case_words` has the overview with which every page opens, `purchase` what to buy, and `cautions` the amber banner.
"""

import base64
import io
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

from ebullio._base.files import as_toml, write_text
from ebullio._base.host import SETTINGS_LOCK
from ebullio._base.version import VERSION
from ebullio._report import labels

if TYPE_CHECKING:
    from jinja2 import Environment
    from matplotlib.figure import Figure

_TONES = {"pass": "#17754a", "warn": "#d98a00", "fail": "#b92b27", "plain": "#1767a8"}
_MOST_SVG_BYTES = 1_500_000
_FONTS = b"font-family: system-ui, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"


class Verdict(NamedTuple):
    """The banner at the top. "warn" is for an answer with a catch, and "plain" for one with nothing to pass or fail."""

    tone: Literal["pass", "fail", "warn", "plain"]
    headline: str
    detail: str = ""
    cautions: tuple[str, ...] = ()


class Judged(NamedTuple):
    """A table's cell with a tick or a cross. With `met=None` it is greyed, and a pass with a `catch` is amber."""

    text: str
    met: bool | None
    catch: bool = False

    @property
    def tone(self) -> str:
        return "unknown" if self.met is None else "fail" if not self.met else "warn" if self.catch else "pass"

    def __str__(self) -> str:
        return self.text + (" !" if self.met is False else "")


class Key(NamedTuple):
    """One large number."""

    label: str
    value: str
    unit: str = ""
    note: str = ""


class Block:
    """Each is drawn by the macro of its name in `templates/blocks.html`."""


@dataclass(frozen=True)
class Heading(Block):
    text: str


@dataclass(frozen=True)
class Paragraph(Block):
    text: str


@dataclass(frozen=True)
class Picture(Block):
    figure: "Figure"
    caption: str = ""

    @property
    def width_percent(self) -> int:
        return min(round(10 * self.figure.get_figwidth()), 100)

    @property
    def description(self) -> str:
        """For a reader who cannot see it."""
        titles = [axes.get_title("left").replace(r"\$", "$") for axes in self.figure.axes]
        return ". ".join(filter(None, [*titles, self.caption])) or "Figure"

    @property
    def source(self) -> str:
        """Vector graphics, unless a bitmap is much smaller."""
        kind, data = "svg+xml", re.sub(rb"font-family: [^;\"]+", _FONTS, self._saved("svg"))
        if len(data) > _MOST_SVG_BYTES:
            kind, data = "png", self._saved("png")
        return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"

    def _saved(self, suffix: str) -> bytes:
        from matplotlib import rc_context

        picture = io.BytesIO()
        # Text stays text, so that the browser draws any script, whatever glyphs matplotlib's font lacks.
        with SETTINGS_LOCK, rc_context({"svg.fonttype": "none", "svg.hashsalt": "ebullio"}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            self.figure.savefig(picture, format=suffix, dpi=160, metadata={"Date": None} if suffix == "svg" else None)
        return picture.getvalue()


@dataclass(frozen=True)
class Gallery(Block):
    """Figures of half the page's width, two in a row, or one above the other on a phone."""

    pictures: Sequence[Picture]


@dataclass(frozen=True)
class Table(Block):
    """Cells are text, or `Judged`. A column of numbers is set to the right."""

    header: Sequence[str]
    rows: Sequence[Sequence[str | Judged]]
    caption: str = ""

    @property
    def numeric(self) -> list[bool]:
        columns = [[str(row[index]) for row in self.rows] for index in range(len(self.header))]
        return [
            2 * sum(bool(re.match(r"[-+−–<>±]? ?(\d|$)", cell)) for cell in column) > len(column) for column in columns
        ]


@dataclass(frozen=True)
class KeyFigures(Block):
    keys: Sequence[Key]

    @classmethod
    def of(cls, summary: Mapping[str, Any], keys: Iterable[str]) -> Self:
        """Those of the keys that have a value in the summary."""
        there = [key for key in keys if summary.get(key) is not None]
        return cls([Key(labels.label(key), *labels.compact(key, summary[key])) for key in there])


@dataclass(frozen=True)
class Facts(Block):
    """Many short pairs of a name and a value, set in columns."""

    pairs: Sequence[tuple[str, str]]
    wide: bool = False


@dataclass(frozen=True)
class Overview(Block):
    """Topics and their lines of text. Each line can start with the names of those that it is about."""

    rows: Sequence[tuple[str, Sequence[tuple[str, str]]]]


@dataclass(frozen=True)
class Notes(Block):
    warnings: Sequence[str] = ()
    assumptions: Sequence[str] = ()


@dataclass(frozen=True)
class CaseText(Block):
    """Tables as TOML, folded away."""

    tables: Mapping[str, Any]
    title: str = "The case, with every default filled in"

    @property
    def text(self) -> str:
        return as_toml(self.tables)


@dataclass(frozen=True)
class Player(Block):
    """A canvas with a time slider, which the script `templates/NAME.js` draws from `data`."""

    name: str
    data: Mapping[str, Any]
    caption: str
    still: Picture
    """For a reader that runs no scripts, such as a mail program's preview."""


def render_page(
    title: str | None, verdict: Verdict, blocks: Iterable[Block | None], *, kind: str, subtitle: str = ""
) -> str:
    """`kind` is a word or two above the title, such as "Simulation" or "Sizing"."""
    kept = [block for block in blocks if block is not None]
    page = _templates().get_template("page.html")
    html = page.render(
        title=title or kind,
        kind=kind,
        subtitle=subtitle,
        verdict=verdict,
        blocks=kept,
        headings=[block.text for block in kept if isinstance(block, Heading)],
        scripts=sorted({block.name for block in kept if isinstance(block, Player)}),
        version=VERSION,
    )
    return html.encode(errors="replace").decode()  # a file's name can hold bytes that are not text


def render_for_notebook(text: str, tone: str, picture: Picture | None = None) -> str:
    """The terminal's text beside a bar in the verdict's colour. It brings no style sheet, so it suits any theme."""
    fragment = _templates().get_template("notebook.html").render(text=text, colour=_TONES[tone], picture=picture)
    return fragment.encode(errors="replace").decode()


def write_page(
    path: Path, title: str | None, verdict: Verdict, blocks: Iterable[Block | None], *, kind: str, subtitle: str = ""
) -> None:
    write_text(path, render_page(title, verdict, blocks, kind=kind, subtitle=subtitle))


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    loader = PackageLoader("ebullio._report")
    templates = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters["anchor"] = lambda text: re.sub(r"\W+", "-", text.lower())
    templates.filters["kind"] = lambda block: type(block).__name__
    return templates
