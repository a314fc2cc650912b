"""`vnparse parse engine=ray`"""

import sys
from contextlib import closing
from pathlib import Path
from typing import Any

from tqdm import tqdm

from vnparse.cli.inputs import Inputs
from vnparse.corpora.cluster import Job, in_order, outcomes
from vnparse.corpora.folder import OutputFolder, digest_of, input_files
from vnparse.corpora.keys import CorpusKeys
from vnparse.corpora.shards import Sharder
from vnparse.errors import warn_of_input
from vnparse.extension import has_kernels
from vnparse.formats.sources import Sources
from vnparse.models.storage import load_model, model_path
from vnparse.parsing.engine import Engine
from vnparse.parsing.options import Options
from vnparse.parsing.parser import Hardware, is_auto
from vnparse.text.scripts import SCRIPTS
from vnparse.text.units import UnitTokenizer


def _checked_tokenizer(ckpt: str, options: Options) -> UnitTokenizer:
    """Refuses bad options here, and not in every worker."""
    model = load_model(ckpt)
    return Engine(model, UnitTokenizer(model.config.language), options).tokenizer


def _recorded(options: Options) -> dict[str, Any]:
    return options.model_dump(mode="json", exclude={"batch_size"})


def parse_corpus(
    keys: CorpusKeys,
    ckpt: str,
    hardware: Hardware,
    options: Options,
    sources: Sources,
    inputs: Inputs,
    pattern: str,
    format: str,
) -> None:
    names = sorted(SCRIPTS) if is_auto(ckpt) else [ckpt]
    paths = [model_path(name).absolute() for name in names]
    tokenizers = {name: _checked_tokenizer(name, options) for name in names}
    settings = _recorded(options) | {
        "ckpt": " ".join(map(digest_of, paths)),
        "format": format,
        "precision": hardware.precision,
    }
    if options.grammar and options.grammar.is_file():
        options.grammar = options.grammar.absolute()
        settings["grammar"] = digest_of(options.grammar)
    folder = OutputFolder(Path(inputs.output or "").expanduser().absolute(), format)
    files = input_files(inputs.paths, pattern)
    folder.claim(settings, _recorded(Options()), pattern, files)
    has_kernels()  # warns here, since no one hears the workers
    sharder = Sharder(sources, inputs.encoding, tokenizers, keys.shard_size)
    job = Job(ckpt if is_auto(ckpt) else str(paths[0]), hardware, options, sharder, folder)
    done, sentences = [], 0
    with closing(outcomes(job, files, keys.cluster, keys.workers)) as found:
        for each in in_order(tqdm(found, unit=" shards", disable=None, leave=False), files):
            sentences = folder.renumber(each.shard, sentences, each.given_ids)
            done.append(each._replace(given_ids=set()))  # a corpus may have millions
    folder.tidy({each.shard for each in done}, {each.stem for each in done if each.ends_file})
    for each in done:
        for message in each.warnings:
            warn_of_input(message)
        for error in folder.errors(each.shard):
            inputs.skip(error)
    skipped = sum(each.skipped for each in done)
    print(
        f"Parsed {len(done) - skipped} shard(s); {skipped} were finished before.", file=sys.stderr
    )
