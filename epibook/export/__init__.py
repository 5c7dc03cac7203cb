"""Data on its way out: CSV text, and the numbers behind a Matplotlib figure."""

from ._figures import COLUMNS, figure_csv, figure_pdf
from ._text import csv_text

__all__ = ["COLUMNS", "csv_text", "figure_csv", "figure_pdf"]
