"""Compiled templates, kept beside Python's own bytecode. Compiling is most of a page's time."""

from contextlib import suppress
from pathlib import Path

from jinja2.bccache import Bucket, FileSystemBytecodeCache


class TemplateCache(FileSystemBytecodeCache):
    """It only saves time, so a folder that cannot be used is no error."""

    def __init__(self, settings: Path) -> None:
        """``settings`` is the file that configures jinja, on which the compiled code depends."""
        pattern = f"template-{settings.stat().st_mtime_ns}-%s.cache"
        super().__init__(str(settings.with_name("__pycache__")), pattern)

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            Path(self.directory).mkdir(exist_ok=True)
            super().dump_bytecode(bucket)
