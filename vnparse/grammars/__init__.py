"""Grammars extracted from treebanks."""

from vnparse.grammars._ltag import Ltag
from vnparse.grammars.dig import Dig
from vnparse.grammars.pcfg import Pcfg

__all__ = ["Dig", "Ltag", "Pcfg"]
