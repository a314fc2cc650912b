"""Grammars extracted from treebanks."""

from vnparse.grammars._pcfg import Pcfg

__all__ = ["Pcfg"]
