"""Readers of a report's files that are not ours, and edits to a record."""

import json
import shutil
import sqlite3
import subprocess
from html.parser import HTMLParser
from itertools import takewhile

import openpyxl

from support.needs import need


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.rows, self.text, self._in_cell = [], [], "", False
        self.feed(path.read_text())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        self._in_cell = tag in ("td", "th")
        if tag == "tr":
            self.rows.append([])
        elif self._in_cell:
            self.rows[-1].append("")

    def column(self, heading, *others):
        """By trial, in the first table that has these headings."""
        start = next(n for n, row in enumerate(self.rows) if {heading, *others} <= set(row))
        place = self.rows[start].index(heading)
        rows = takewhile(lambda row: row[0].isdigit(), self.rows[start + 1 :])
        return {row[0]: row[place] for row in rows}

    def handle_endtag(self, tag):
        self._in_cell = False

    def handle_data(self, data):
        self.text += data
        if self._in_cell:
            self.rows[-1][-1] += data


def pdf_pages(folder, name="report.pdf"):
    need(shutil.which("pdftotext"), "pdftotext (poppler-utils)")
    command = ["pdftotext", "-layout", folder / name, "-"]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


def sheets(folder):
    book = openpyxl.load_workbook(folder / "report.xlsx")
    return {sheet.title: list(sheet.iter_rows()) for sheet in book}


def stored(folder, table):
    with sqlite3.connect(folder / "run.sqlite") as database:
        return [json.loads(text) for (text,) in database.execute(f"SELECT entry FROM {table}")]


def edit(folder, table, change, number=1):
    entry = stored(folder, table)[number - 1]
    change(entry)
    with sqlite3.connect(folder / "run.sqlite") as database:
        database.execute(f"UPDATE {table} SET entry = ? WHERE id = ?", (json.dumps(entry), number))
