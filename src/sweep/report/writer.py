"""The report's folder: one HTML page, and its tables and figures as files."""

import base64
import io
import json
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import jinja2
import matplotlib as mpl

from sweep.analysis import across
from sweep.analysis.comparison import Comparison
from sweep.analysis.per_function import TESTS
from sweep.report import function_figures, latex, suite_figures
from sweep.report.block_tables import block_tables, ranking_table
from sweep.report.study import Study
from sweep.report.style import RC, Plot, Styles, styles_for
from sweep.report.suite_tables import score_tables, settings_tables
from sweep.report.tables import Best, Table
from sweep.store.folder import write_whole
from sweep.store.tables import as_csv
from sweep.text import file_name

PAGE = "report.html"
_CONTENTS = ".contents.json"


@dataclass(frozen=True)
class Image:
    title: str
    caption: str
    source: str
    inches: float


@dataclass
class Section:
    title: str
    stem: str
    lead: str = ""
    items: list[tuple[str, Table | Image]] = field(default_factory=list)  # with the stem of their files


class _Folder:
    def __init__(self, path: Path) -> None:
        self.path, self.written = path, list[str]()

    def write(self, name: str, content: bytes) -> None:
        write_whole(self.path / name, content)
        self.written.append(name)

    def fill(self, section: Section, parts: Iterable[Table | Plot]) -> Section:
        for part in parts:
            stem = f"{section.stem}-{part.name}"
            if isinstance(part, Table):
                self.write(f"tables/{stem}.csv", as_csv(part.data))
                self.write(f"tables/{stem}.tex", latex.table_as_latex(part, section.title, stem).encode())
            section.items.append((stem, part if isinstance(part, Table) else self._drawn(part, stem)))
        return section

    def _drawn(self, plot: Plot, stem: str) -> Image:
        pdf, svg = io.BytesIO(), io.BytesIO()
        plot.figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
        plot.figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
        self.write(f"figures/{stem}.pdf", pdf.getvalue())
        source = f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
        return Image(plot.title, plot.caption, source, plot.figure.get_figwidth())


def _contents(folder: Path) -> tuple[str, list[str]]:
    try:
        contents = json.loads((folder / _CONTENTS).read_bytes())
        return contents["state"], contents["files"]
    except (OSError, ValueError, KeyError):
        return "", []


def is_current(folder: Path, study: Study) -> bool:
    state, files = _contents(folder)
    return state == study.state and all((folder / name).is_file() for name in files)


def write_report(study: Study, path: Path, beside_paper: Sequence[Table] = ()) -> None:
    folder, earlier = _Folder(path), _contents(path)[1]
    styles = styles_for(list({sample.algo for sample in study.samples}))
    with mpl.rc_context({**mpl.rcParamsDefault, **RC}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        opening = [
            folder.fill(_section(c, c.verdict), [ranking_table(c), *suite_figures.critical_difference(c, styles)])
            for c in study.comparisons
        ]
        sections = [folder.fill(Section("Beside the paper", "paper"), beside_paper)]
        sections += [folder.fill(_section(c), _details(study, c, styles)) for c in study.comparisons]
        sections += _across_dimensions(study, folder, styles)
    sections = [section for section in sections if section.items]
    settings = folder.fill(Section("", "settings"), settings_tables(study))
    folder.write("report.tex", _document(study, opening, [*sections, settings]).encode())
    folder.write(PAGE, _page(study, opening, sections, settings).encode())
    for name in set(earlier) - set(folder.written):  # An earlier report's table must not pass for one of this.
        if (path / name).resolve().is_relative_to(path.resolve()):
            (path / name).unlink(missing_ok=True)
    write_whole(path / _CONTENTS, json.dumps({"state": study.state, "files": folder.written}).encode())


def _section(c: Comparison, lead: str = "") -> Section:
    block = c.block
    parts = file_name(block.suite), f"d{block.dim}" if block.dim else "fixed", block.budget
    return Section(block.title, "-".join(str(part) for part in parts if part), lead)


def _details(study: Study, c: Comparison, styles: Styles) -> Iterator[Table | Plot]:
    yield from block_tables(study, c)
    yield from function_figures.convergence(study, c, styles)
    yield from function_figures.box_plots(c, styles)
    yield from suite_figures.target_ecdf(study, c, styles)
    yield from suite_figures.success_performance(c, styles)
    yield from function_figures.dynamics(study, c, styles)


def _across_dimensions(study: Study, folder: _Folder, styles: Styles) -> Iterator[Section]:
    suites: dict[str, list[Comparison]] = {}
    for c in study.comparisons:
        if c.block.dim and not c.block.budget:
            suites.setdefault(c.block.suite, []).append(c)
    for suite, comparisons in suites.items():
        parts: list[Table | Plot] = [*score_tables(comparisons), *suite_figures.cost(comparisons, styles)]
        yield folder.fill(Section(f"{suite}, all dimensions", file_name(suite)), parts)


def _document(study: Study, opening: Sequence[Section], sections: Sequence[Section]) -> str:
    def included(section: Section) -> list[str]:
        return [
            rf"\input{{tables/{stem}}}"
            if isinstance(item, Table)
            else latex.figure_as_latex(f"figures/{stem}.pdf", f"{item.title} ({section.title}). {item.caption}")
            for stem, item in section.items
        ]

    paragraphs = [*(f"{section.title}: {section.lead}" for section in opening), *study.notes]
    ranking = "Ranking", [part for section in opening for part in included(section)]
    return latex.document(study.name, paragraphs, [ranking, *((s.title or "Settings", included(s)) for s in sections)])


def _page(study: Study, opening: Sequence[Section], sections: Sequence[Section], settings: Section) -> str:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.tests |= {"best": lambda text: isinstance(text, Best), "table": lambda item: isinstance(item, Table)}
    versions = {", ".join(map(" ".join, manifest.versions.items())) for manifest in study.manifests}
    commands = dict.fromkeys([*(manifest.command for manifest in study.manifests), study.command])
    return environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8")).render(
        study=study,
        opening=opening,
        sections=sections,
        settings=settings,
        test=TESTS[study.method.test],
        across=across,
        runs=sum(len(sample.errors) for sample in study.samples),
        versions=sorted(versions),
        commands=list(filter(None, commands)),
    )
