"""A memo as a Word file, with Word's own styles, so that an agency can put it in its template."""

import io
import re
from typing import Any
from zipfile import ZipFile

from docx import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from dashboard.figures.units import US
from dashboard.memo.blocks import Block, Heading, Items, Paragraph, Picture
from dashboard.memo.pictures import png_of
from dashboard.memo.sections import Memo
from dashboard.panels.content import Marked, Number, Table, cell_text
from engine.output_files import zipped

_LETTER_MM = (215.9, 279.4)
_A4_MM = (210, 297)
_MARGIN_MM = 15
_TEXT_WIDTH_MM, _TEXT_WIDTH_PX = 180, 680
_MANY_COLUMNS = 8
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_SIZES_PT = {
    "Normal": 10.5,
    "Title": 20,
    "Heading 1": 14,
    "Heading 2": 10.5,
    "Subtitle": 14,
    "Caption": 8,
}
_PARAGRAPH_STYLES = {"lead": "Subtitle", "small": "Caption"}
_ITEM_STYLES = {"numbered": "List Number", "bulleted": "List Bullet", "small": "Caption"}


def render_word(memo: Memo) -> bytes:
    document = _empty_document(is_letter=memo.view.units == US)
    document.add_heading(_clean(memo.title), 0)
    document.add_paragraph(_clean(memo.byline), "Caption")
    for block in memo.blocks:
        _add(document, block)
    about = document.core_properties
    about.title, about.author, about.comments = _clean(memo.title)[:255], "", ""
    about.created = about.modified = memo.view.run.created_at
    document.save(written := io.BytesIO())
    with ZipFile(written) as archive:  # which has the time of writing in it
        return zipped({name: archive.read(name) for name in archive.namelist()})


def _clean(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)


def _empty_document(is_letter: bool) -> Any:
    document: Any = Document()
    page = document.sections[0]
    page.page_width, page.page_height = map(Mm, _LETTER_MM if is_letter else _A4_MM)
    for side in ("left", "right", "top", "bottom"):
        setattr(page, f"{side}_margin", Mm(_MARGIN_MM))
    for name, size_pt in _SIZES_PT.items():
        style = document.styles[name]
        style.font.name = "Arial"
        style.font.size = Pt(size_pt)
        style.font.color.rgb = RGBColor(0x21, 0x25, 0x29)
        style.font.italic = False
        style.font.bold = name not in ("Normal", "Caption")
        style.paragraph_format.space_after = Pt(4)
        style.paragraph_format.line_spacing = 1
    document.styles["Heading 1"].paragraph_format.space_before = Pt(12)
    footer, page_number = page.footer.paragraphs[0], OxmlElement("w:fldSimple")
    page_number.set(qn("w:instr"), "PAGE")
    footer._p.append(page_number)
    footer.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    page.footer_distance = Mm(7)
    return document


def _add(document: Any, block: Block) -> None:
    if isinstance(block, Heading):
        heading = document.add_heading(_clean(block.text), block.level)
        heading.paragraph_format.page_break_before = block.starts_page
    elif isinstance(block, Paragraph):
        paragraph = document.add_paragraph(style=_PARAGRAPH_STYLES.get(block.style))
        paragraph.paragraph_format.keep_with_next = block.style == "small"
        words = paragraph.add_run(_clean(block.text))
        if block.style == "fault":
            words.bold = True
    elif isinstance(block, Items):
        for text in block.texts:
            document.add_paragraph(_clean(text), _ITEM_STYLES[block.style])
    elif isinstance(block, Picture):
        png = png_of(block.figure, _TEXT_WIDTH_PX, block.height_px)
        picture = document.add_picture(io.BytesIO(png), width=Mm(_TEXT_WIDTH_MM))
        picture._inline.docPr.set("descr", _clean(block.description))
    else:
        _add_table(document, block)


def _add_table(document: Any, table: Table) -> None:
    drawn = document.add_table(0, len(table.head), "Normal Table")
    drawn.autofit = False
    _rule_between_rows(drawn)
    size_pt = 7 if len(table.head) > _MANY_COLUMNS else 8
    if table.name == "benefits-and-costs":
        size_pt = 10
    for column, width_mm in zip(drawn.columns, _widths_mm(table), strict=True):
        column.width = Mm(width_mm)
    for number, cells in enumerate([table.head, *table.rows]):
        row = drawn.add_row()
        row._tr.get_or_add_trPr().append(OxmlElement("w:cantSplit" if number else "w:tblHeader"))
        for place, cell in zip(row.cells, cells, strict=True):
            paragraph = place.paragraphs[0]
            paragraph.paragraph_format.space_after = 0
            words = paragraph.add_run(_clean(cell_text(cell)) or " ")
            words.font.size = Pt(size_pt)
            words.bold = not number or isinstance(cell, Marked)
            if isinstance(cell, Number | int):
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    document.add_paragraph(style="Caption")


def _rule_between_rows(table: Any) -> None:
    borders, rule = OxmlElement("w:tblBorders"), OxmlElement("w:insideH")
    for name, value in {"val": "single", "sz": "4", "color": "CED4DA"}.items():
        rule.set(qn(f"w:{name}"), value)
    borders.append(rule)
    table._tbl.tblPr.find(qn("w:tblLayout")).addprevious(borders)  # Word is strict about the order


def _widths_mm(table: Table) -> list[float]:
    """By the longest text of each column, within limits."""
    letters = []
    for heading, *cells in zip(table.head, *table.rows, strict=True):
        longest = max(len(text) for text in (*heading.split(), *map(cell_text, cells)))
        letters.append(min(longest, 70 if len(table.head) < 5 else 28) + 4)
    return [_TEXT_WIDTH_MM * count / sum(letters) for count in letters]
