"""A whole decision in words, by clause, as one page for the specialist who signs for its file."""

from sadzba.reports.book.chapters import make_book
from sadzba.reports.book.page import book_page

__all__ = ["book_page", "make_book"]
