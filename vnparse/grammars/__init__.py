"""Grammars extracted from treebanks."""

from vnparse.grammars._dig import Dig
from vnparse.grammars._ltag import Ltag
from vnparse.grammars._pcfg import Pcfg

__all__ = ["Dig", "Ltag", "Pcfg"]
