"""Taking the layers off a file, from the outside in."""

from qharness import UsageError
from qharness.generators.file.formats.compression import decompress
from qharness.generators.file.formats.content import Content
from qharness.generators.file.formats.layout import Layout, Record
from qharness.generators.file.formats.packing.archives import open_archive

MAX_LAYERS = 3


def unpack(content: Content, layout: Layout, record: Record) -> tuple[Content, Layout]:
    """The innermost data, and the layout less the part of ``--column`` that chose it."""
    # A device such as /dev/urandom has no end, and starts like an archive only by chance.
    if not content.finite:
        return content, layout
    for _ in range(MAX_LAYERS + 1):
        if inner := decompress(content, layout, record):
            content = inner
        elif member := open_archive(content, layout, record):
            content, layout = member
        else:
            return content, layout
    raise UsageError(f"It is packed in over {MAX_LAYERS} layers. Unpack it first.")
