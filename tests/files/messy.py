"""The ways in which people save one table. Each takes rows of text and numbers, and gives a file's bytes."""

import codecs

from tests.support import workbook


def text(rows, separator=",", end="\n", number=repr):
    return end.join(separator.join(c if isinstance(c, str) else number(c) for c in row) for row in rows) + end


def comma(value):
    return repr(value).replace(".", ",")


def header(rows, change):
    return [[change(cell) for cell in rows[0]], *rows[1:]]


def unit_of(cell):
    return cell.partition("(")[2].rstrip(")")


def units_in_cells(rows):
    body = [
        [f"{c!r} {unit_of(h)}" if unit_of(h) else c for h, c in zip(rows[0], row, strict=True)]
        for row in rows[1:]
    ]
    return [[cell.partition(" (")[0] for cell in rows[0]], *body]


def aligned(rows):
    return "".join("".join(f"{cell!s:<22}" for cell in row) + "\n" for row in rows)


FORMS = {
    "clean": lambda rows: text(rows).encode(),
    "mark": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: text(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 big-endian": lambda rows: codecs.BOM_UTF16_BE + text(rows).encode("utf-16-be"),
    "utf-16 unmarked": lambda rows: text(rows).encode("utf-16-le"),
    "windows": lambda rows: ("Données révisées\n" + text(rows, ";", "\r\n", comma)).encode("cp1252"),
    "shift-jis": lambda rows: ("変電所の機器リスト\n" + text(rows)).encode("cp932"),
    "gbk": lambda rows: ("变电站设备清单\n" + text(rows)).encode("gbk"),
    "semicolons": lambda rows: text(rows, ";").encode(),
    "tabs": lambda rows: text(rows, "\t").encode(),
    "decimal commas": lambda rows: text(rows, ";", number=comma).encode(),
    "tabs and decimal commas": lambda rows: text(rows, "\t", number=comma).encode(),
    "quoted decimal commas": lambda rows: text(rows, number=lambda v: f'"{comma(v)}"').encode(),
    "all quoted": lambda rows: text([[f'"{cell}"' for cell in row] for row in rows]).encode(),
    "separator line": lambda rows: ("sep=;\n" + text(rows, ";")).encode(),
    "upper case": lambda rows: text(header(rows, str.upper)).encode(),
    "underscores": lambda rows: text(
        header(rows, lambda c: c.replace(" (", "_").rstrip(")").replace(" ", "_"))
    ).encode(),
    "brackets": lambda rows: text(
        header(rows, lambda c: c.replace("(", "[").replace(")", "]").title())
    ).encode(),
    "padded": lambda rows: text(rows, " , ").encode(),
    "units in cells": lambda rows: text(units_in_cells(rows)).encode(),
    "units row": lambda rows: text(
        [[c.partition(" (")[0] for c in rows[0]], [unit_of(c) for c in rows[0]], *rows[1:]]
    ).encode(),
    "title": lambda rows: ("Project 12, revision B\n\n" + text(rows)).encode(),
    "blank rows": lambda rows: text(
        [[], rows[0], [""] * len(rows[0]), rows[1], [], *rows[2:], [], []]
    ).encode(),
    "comments": lambda rows: text(
        [['# the 5" one'], rows[0], rows[1], ["# checked, twice"], *rows[2:]]
    ).encode(),
    "old mac": lambda rows: text(rows, end="\r").encode(),
    "doubled returns": lambda rows: text(rows, end="\r\r\n").encode(),
    "no last line end": lambda rows: text(rows).rstrip().encode(),
    "trailing separators": lambda rows: text([[*row, "", ""] for row in rows]).encode(),
    "exponents": lambda rows: text(rows, number=lambda v: f"{v:.9E}").encode(),
    "aligned": lambda rows: aligned(rows).encode(),
    "workbook": lambda rows: workbook(data=rows),
    "workbook with a cover": lambda rows: workbook(
        cover=[["Read me"]], data=[["Title"], [], *([None, *row] for row in rows)]
    ),
    "workbook of text": lambda rows: workbook(data=[[str(cell) for cell in row] for row in rows]),
}
