"""A report as a Word document, with real tables."""

import io
from typing import Any
from xml.sax.saxutils import escape

from docx import Document
from docx.enum.section import WD_ORIENT, WD_SECTION
from docx.enum.style import WD_STYLE_TYPE
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Mm, Pt, RGBColor

from components.export.figures import as_image
from components.export.report import Report
from components.export.sheets import writable
from components.kit.panels import Chart, Line, Panel, Table
from components.kit.style import INK, MUTED

SHORT, LONG, MARGIN = 210, 297, 18  # A4, in millimetres
LETTER, PADDING = 1.55, 3.2  # a table's average letter, and the room around a cell's text
MOST_COLUMNS = 12  # of a wider table, the rest follow beneath
_STYLES = {
    "Normal": (10, INK, 0, 6),
    "Title": (20, INK, 0, 8),
    "Heading 1": (15, INK, 20, 6),
    "Caption": (9.5, INK, 14, 4),
    "Note": (8, MUTED, 3, 0),
    "Cell": (8, INK, 1.2, 1.2),
    "Header": (8, "#6b4300", 0, 0),
    "Footer": (8, MUTED, 0, 0),
}


def _room(landscape: bool) -> float:
    return (LONG if landscape else SHORT) - 2 * MARGIN


def _widths(table: Table) -> tuple[list[float], list[float]]:
    """The least that each column can take, with figures unbroken, and what it would like."""
    least, wanted = [], []
    for index, column in enumerate(table.columns):
        cells = [line.cells[index] for line in table.lines if line.kind != "heading" and len(line.cells) > index]
        longest = max(map(len, ["", *cells])) + 3 * (not index)
        word = max(map(len, ["", *column.split()])) + 1
        least.append(max(min(longest, 22) if index in table.words else longest, word) * LETTER + PADDING)
        wanted.append(max(least[-1], min(max(longest, *map(len, column.split("\n"))), 200) * LETTER + PADDING))
    return least, wanted


def _fitted(table: Table, room: float) -> list[float]:
    least, wanted = _widths(table)
    if sum(least) >= room:
        return [own * room / sum(least) for own in least]
    share = min(1, (room - sum(least)) / (sum(wanted) - sum(least) or 1))
    widths = [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]
    return [own * max(1, 0.7 * room / sum(widths)) for own in widths]


def _table_xml(table: Table, room: float) -> str:
    """Written whole, since adding cells one at a time takes minutes for a long report."""
    twips = [round(width * 56.7) for width in _fitted(table, room)]
    rule = '<w:{} w:val="single" w:sz="{}" w:color="1C2430"/>'

    def cell(index: int, text: str, kind: str, keep: bool) -> str:
        span = f'<w:gridSpan w:val="{len(twips)}"/>' if kind == "heading" else ""
        head = f'<w:tcBorders>{rule.format("bottom", 4)}</w:tcBorders><w:vAlign w:val="bottom"/>' * (kind == "head")
        layout = "<w:keepNext/>" * keep + '<w:ind w:left="170"/>' * (kind == "inner" and not index)
        layout += "" if index in table.words else '<w:jc w:val="right"/>'
        runs = "".join(
            f"<w:r>{'<w:rPr><w:b/></w:rPr>' * (kind.startswith('head') and not part)}{'<w:br/>' * bool(part)}"
            f'<w:t xml:space="preserve">{escape(writable(words))}</w:t></w:r>'
            for part, words in enumerate(text.split("\n"))
        )
        return (
            f'<w:tc><w:tcPr><w:tcW w:w="{sum(twips) if span else twips[index]}" w:type="dxa"/>{span}{head}</w:tcPr>'
            f'<w:p><w:pPr><w:pStyle w:val="Cell"/>{layout}</w:pPr>{runs}</w:p></w:tc>'
        )

    def row(cells: list[str], kind: str, keep: bool) -> str:
        inside = "".join(cell(index, text, kind, keep or kind.startswith("head")) for index, text in enumerate(cells))
        return f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * (kind == 'head')}</w:trPr>{inside}</w:tr>"

    short = len(table.lines) <= 12  # stays on one page
    margins = '<w:left w:w="70" w:type="dxa"/><w:right w:w="70" w:type="dxa"/>'
    return (
        f'<w:tbl {nsdecls("w")}><w:tblPr><w:tblW w:w="{sum(twips)}" w:type="dxa"/>'
        f'<w:tblBorders>{rule.format("top", 8)}{rule.format("bottom", 8)}</w:tblBorders><w:tblLayout w:type="fixed"/>'
        f"<w:tblCellMar>{margins}</w:tblCellMar></w:tblPr><w:tblGrid>"
        + "".join(f'<w:gridCol w:w="{own}"/>' for own in twips)
        + f"</w:tblGrid>{row(table.columns, 'head', True)}"
        + "".join(row(line.cells, line.kind, short and line is not table.lines[-1]) for line in table.lines)
        + "</w:tbl>"
    )


def _in_parts(table: Table) -> list[Table]:
    """Each with the first column."""
    rest = range(1, len(table.columns))
    if sum(_widths(table)[0]) <= _room(landscape=True):
        return [table]
    size = -(-len(rest) // -(-len(rest) // MOST_COLUMNS)) or 1
    parts = [[0, *rest[start : start + size]] for start in range(0, len(rest), size)] or [[0]]
    return [
        Table(
            title=table.title,
            columns=[table.columns[index] for index in own],
            lines=[Line([line.cells[i] for i in own if i < len(line.cells)], line.kind) for line in table.lines],
            words=frozenset(place for place, index in enumerate(own) if index in table.words),
        )
        for own in parts
    ]


class _Writer:
    def __init__(self, report: Report) -> None:
        self.document, self.landscape = Document(), False
        styles, properties = self.document.styles, self.document.core_properties
        for name, (size, colour, above, below) in _STYLES.items():
            style: Any = styles[name] if name in styles else styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
            for theme in style.element.xpath("w:rPr/w:rFonts | w:pPr/w:pBdr"):
                theme.getparent().remove(theme)
            style.font.name, style.font.size, style.font.color.rgb = (
                "Arial",
                Pt(size),
                RGBColor.from_string(colour[1:].upper()),
            )
            spacing = style.paragraph_format
            spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(above), Pt(below), 1.05
            spacing.keep_with_next = name in ("Caption", "Heading 1")
        properties.title, properties.author, properties.comments = writable(report.title)[:250], "Equipoise", ""
        section = self.document.sections[0]
        self._shape(section)
        section.header.paragraphs[0].text = " ".join(report.banners)
        footer = section.footer.paragraphs[0]
        footer.text = writable(f"{report.title} · {report.subtitle} · page ")
        footer._p.append(parse_xml(f'<w:fldSimple {nsdecls("w")} w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple>'))

    def _shape(self, section: Any) -> None:
        section.orientation = WD_ORIENT.LANDSCAPE if self.landscape else WD_ORIENT.PORTRAIT
        section.page_width, section.page_height = map(Mm, (LONG, SHORT) if self.landscape else (SHORT, LONG))
        section.left_margin = section.right_margin = Mm(MARGIN)
        section.top_margin = section.bottom_margin = Mm(22)

    def turn(self, landscape: bool) -> None:
        if landscape != self.landscape:
            self.landscape = landscape
            self._shape(self.document.add_section(WD_SECTION.NEW_PAGE))

    def say(self, text: str, style: str = "Normal") -> Any:
        return self.document.add_paragraph(writable(text), style)

    def table(self, table: Table) -> None:
        for index, part in enumerate(_in_parts(table)):
            if index:
                self.say("Continued", "Caption")
            self.document.element.body.sectPr.addprevious(parse_xml(_table_xml(part, _room(self.landscape))))

    def panel(self, panel: Panel) -> None:
        self.turn(isinstance(panel, Table) and sum(_widths(panel)[0]) > 1.04 * _room(landscape=False))
        self.say(panel.title, "Caption").add_run(f"  {panel.n}").bold = False
        if isinstance(panel, Table):
            self.table(panel)
        elif isinstance(panel, Chart):
            holder = self.say("", "Cell")
            holder.paragraph_format.keep_with_next = bool(panel.notes)
            picture = holder.add_run().add_picture(io.BytesIO(as_image(panel, "png")))
            scale = min(Mm(_room(self.landscape)) / picture.width, Mm(215) / picture.height, 0.85)
            picture.width, picture.height = int(picture.width * scale), int(picture.height * scale)
            picture._inline.docPr.set("descr", writable(panel.description))
        for notice in panel.warnings:
            self.say("", "Note").add_run(writable(notice.text)).font.color.rgb = RGBColor(0x6B, 0x43, 0)
        for note in panel.notes:
            self.say(note, "Note")


def as_word(report: Report) -> bytes:
    writer = _Writer(report)
    writer.say(report.title, "Title")
    writer.say(report.subtitle)
    lines = [Line([item, value]) for item, value in report.facts.items()]
    writer.table(Table(title="", columns=["This report", ""], lines=lines, words=frozenset({0, 1})))
    for title, items in report.numbered():
        writer.turn(False)
        writer.say(title, "Heading 1")
        for item in items:
            if isinstance(item, str):
                lead = writer.say(item).paragraph_format
                lead.space_before, lead.keep_with_next = Pt(6), True
            else:
                writer.panel(item)
    if report.methods:
        writer.turn(False)
        writer.say("Methods", "Heading 1")
    for subject, method in report.methods.items():
        paragraph = writer.say("")
        paragraph.add_run(writable(f"{subject}. ")).bold = True
        paragraph.add_run(writable(method))
    writer.document.save(out := io.BytesIO())
    return out.getvalue()
