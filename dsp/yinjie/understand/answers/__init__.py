"""Answers to visitors' own words, from a sheet of questions and answers."""

from yinjie.understand.answers.enquiries import Enquiries
from yinjie.understand.answers.matcher import Answers, Finding
from yinjie.understand.answers.meaning import Meaning
from yinjie.understand.answers.rows import Row
from yinjie.understand.answers.sheet import Sheet, read_sheet

__all__ = ["Answers", "Enquiries", "Finding", "Meaning", "Row", "Sheet", "read_sheet"]
