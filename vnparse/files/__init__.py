"""Reading text files as people save them, and writing files whole or not at all."""

from vnparse.files.reading import STDIN, display_name, find_inputs, read_lines, split_lines
from vnparse.files.writing import replacing

__all__ = ["STDIN", "display_name", "find_inputs", "read_lines", "replacing", "split_lines"]
