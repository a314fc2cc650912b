"""One sentence as the text of a treebank file."""

from vnparse.errors import InputError
from vnparse.formats.writers import WRITERS
from vnparse.trees.projection import to_phrases
from vnparse.workbench.sentences import agreement
from vnparse.workbench.sentences.annotation import Annotation

STATUS_COMMENT = "# status = model-labelled"
STATUS_MARKUP = '<s status="model-labelled">'


def written(annotation: Annotation, identifier: int, format: str) -> str:
    """CoNLL-U gets a phrase tree only if that fits its arcs."""
    annotation = annotation.model_copy()
    agreement.fit_draft_tree(annotation)
    sentence = annotation.sentence()
    if format == "brackets":
        sentence.tree = sentence.tree or to_phrases(sentence.words)
        line = "".join(WRITERS[format]([sentence]))
        return line if annotation.accepted else f"{STATUS_MARKUP}\n{line}</s>\n"
    if format == "conllx" and not annotation.accepted:
        raise InputError("CoNLL-X cannot mark model-labelled sentences; export the accepted ones")

    if annotation.fixed_tree and not agreement.fits(annotation):
        sentence.tree = None
    for word in sentence.words:
        word.confidence = None
    # The writer keeps the last sent_id, so the sentence's own replaces this one.
    sentence.comments.insert(0, f"# sent_id = workbench-{identifier}")
    if not annotation.accepted:
        sentence.comments.append(STATUS_COMMENT)
    return "".join(WRITERS[format]([sentence]))
