"""Compression, zip archives and workbooks, which are unpacked before a reader is chosen."""
