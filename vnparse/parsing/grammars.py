"""Which grammars a set of options uses, and for what."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vnparse.errors import InputError
from vnparse.extension import require_kernels
from vnparse.files import read_lines
from vnparse.grammars import Dig, Ltag, Pcfg
from vnparse.models.model import GRAMMARS, Model
from vnparse.parsing.options import Options
from vnparse.parsing.templates import LtagMasks
from vnparse.parsing.valency import DigValency
from vnparse.text.units import UnitTokenizer

Grammar = Pcfg | Dig | Ltag
_CLASSES: dict[str, Any] = {"pcfg": Pcfg, "dig": Dig, "ltag": Ltag}


@dataclass
class GrammarUse:
    dependencies: DigValency | LtagMasks | None = None  # steers the dependency tree
    bound: int | None = None  # on that tree's violations
    phrases: Grammar | None = None  # builds the phrase tree, or steers the span scorer's
    explainer: Dig | None = None


def _kind(lines: list[str], name: str) -> str:
    for number, line in enumerate(lines, 1):
        if line.strip() and not line.lstrip().startswith("#"):
            if (kind := line.split()[0].removeprefix("vnparse-")) in _CLASSES:
                return kind
            headers = ", ".join(f"'vnparse-{kind} 1'" for kind in _CLASSES)
            raise InputError(f"{name}:{number}: not a grammar: expected one of {headers}")
    raise InputError(f"{name}: not a grammar: the file is empty")


class Grammars:
    """One model's own grammars and the latest from a file, each read and compiled only once."""

    def __init__(self, model: Model, tokenizer: UnitTokenizer) -> None:
        self.model, self.tokenizer = model, tokenizer
        self._own: dict[str, Grammar] = {}
        self._latest: tuple[list[str], Grammar] | None = None
        self._compiled: dict[Dig | Ltag, DigValency | LtagMasks] = {}

    def own(self, kind: str) -> Any:
        if kind not in self._own:
            if not (content := self.model.files.get(GRAMMARS[kind])):
                cause = "give grammar=FILE" if kind == "dig" else "it learned no such trees"
                raise InputError(f"this model has no {kind.upper()}; {cause}")
            lines = content.decode(errors="replace").lstrip("\ufeff").splitlines()
            self._own[kind] = _CLASSES[kind]._read(lines, GRAMMARS[kind])
        return self._own[kind]

    def named(self, path: Path) -> Grammar:
        if str(path) in _CLASSES and not path.is_file():
            return self.own(str(path))
        lines, latest = list(read_lines(path)), self._latest
        if not latest or latest[0] != lines:
            latest = lines, _CLASSES[_kind(lines, str(path))]._read(lines, str(path))
            self._latest, self._compiled = latest, {}
        return latest[1]

    def compiled(self, grammar: Dig | Ltag) -> DigValency | LtagMasks:
        if grammar not in self._compiled:
            self._compiled[grammar] = (
                DigValency(grammar, self.model, self.tokenizer)
                if isinstance(grammar, Dig)
                else LtagMasks(grammar, self.model)
            )
        return self._compiled[grammar]

    def use_for(self, options: Options) -> GrammarUse:
        config, decoder, use = self.model.config, options.decoder, GrammarUse()
        if decoder in ("cyk", "pcfg") and not config.inventory.phrases:
            raise InputError(f"decoder={decoder}: this model was trained without phrase trees")
        if decoder in ("mst", "pcfg", "ltag"):
            require_kernels(f"decoder={decoder}")
        given = self.named(options.grammar) if options.grammar else None
        if (decoder == "ltag" or isinstance(given, Ltag)) and not config.inventory.templates:
            raise InputError("this model has no LTAG supertagger; train one on phrase trees")

        strictness = options.constraints or config.decoding.constraints
        if decoder in ("pcfg", "ltag"):
            use.phrases = given if isinstance(given, _CLASSES[decoder]) else self.own(decoder)
        elif decoder == "cyk" and options.constraints in ("soft", "hard"):
            use.phrases = given or self.own("pcfg")
            if isinstance(use.phrases, Pcfg):  # then `constraints` is about the phrases alone
                strictness = config.decoding.constraints

        use.bound = 0 if strictness == "hard" and options.badness is None else options.badness
        steering: Dig | Ltag | None = None
        if strictness != "none" or use.bound is not None:
            builds_phrases = decoder == "ltag" and given is use.phrases
            if isinstance(given, Dig | Ltag) and not builds_phrases:
                steering = given
            else:
                steering = self.own(config.decoding.grammar if options.badness is None else "dig")
            if isinstance(steering, Dig) and use.bound is not None:
                require_kernels("constraints=hard" if options.badness is None else "badness=")
            use.dependencies = self.compiled(steering)
        counts_badness = isinstance(steering, Dig) and options.constraints != "none"
        if options.badness is not None and not counts_badness:
            raise InputError("badness= needs a DIG, and constraints=soft or hard")

        if options.explain and decoder != "ltag":
            use.explainer = given if isinstance(given, Dig) else self.own("dig")
        if given and not any(given is used for used in (steering, use.phrases, use.explainer)):
            raise InputError(
                "grammar= needs decoder=pcfg, or decoder=cyk with constraints"
                if isinstance(given, Pcfg)
                else "grammar= needs constraints=soft or hard, or for an LTAG decoder=ltag"
            )
        return use
