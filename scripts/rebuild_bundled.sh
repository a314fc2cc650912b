#!/usr/bin/env bash
# Rebuilds a language's bundled models: the large one, a student of it, and that student carried on
# to everyday text. Running it again resumes. The keys go to every training run.
#   scripts/rebuild_bundled.sh vi|th DATA_FOLDER [key=value ...]
# Given RAW_TEXT WORD_LIST in place of the folder, it runs recipes/rebuild_from_text.sh.
set -euo pipefail
if [ -f "${2:-}" ]; then exec "$(dirname "$0")/recipes/rebuild_from_text.sh" "$@"; fi
language=${1:?give vi or th} data=$(cd "${2:?give the data folder}" && pwd)
shift 2
cd "$(dirname "$0")/.."
export VNPARSE_DATA=$data
runs=runs/bundled-$language text=runs/text/$language-text.txt
tags=lexicon.tags=$data/words/wiktionary/$language-pos.tsv
mkdir -p "$runs"
case $language in
  vi)
    treebank=vtb corpus=$data/raw/vi-wikipedia.txt.gz restorer=$runs/diacritics.safetensors
    [ -f "$restorer" ] || python scripts/recipes/train_diacritics.py "$data" "$restorer"
    own=(data.learn_dev=0.8 data.scheme=viettreebank-bundled "diacritics=$restorer") ;;
  th)
    treebank=tud corpus=$data/raw/th-government-news.txt.gz
    own=(ends.text=runs/text/th-sentences.txt)
    own+=("lexicon.abbreviations=$data/words/th-abbreviations/data.csv") ;;
  *) echo "error: give vi or th, not $language" >&2; exit 1 ;;
esac
[ -f "$text" ] || python scripts/recipes/gather_text.py "$language" "$data" runs/text
lexicon=("lexicon.corpus=$corpus" "lexicon.words=$data/words/$language.txt")
teacher=("distil.teacher=$runs/large/model" "distil.text=$text")

python train.py "+experiment=${treebank}_large" "output=$runs/large" \
  "${lexicon[@]}" "$tags" "${own[@]}" "$@"
python train.py "+experiment=${treebank}_student" "output=$runs/student" data.everyday=1 \
  "${lexicon[@]}" "${teacher[@]}" "${own[@]}" "$@"
python train.py "+experiment=${treebank}_everyday" "output=$runs/everyday" \
  "init=$runs/student/model" "$tags" "${teacher[@]}" "${own[@]}" "$@"

for pair in "large $language-large" "everyday $language"; do
  read -r run name <<< "$pair"
  mkdir -p "vnparse/bundled/$name"
  # The card is kept: it names every source, which a run's own card cannot. Update its scores.
  find "$runs/$run/model" -type f ! -name README.md -exec cp {} "vnparse/bundled/$name" \;
done

# The small segmenter learns the words of the model that was just bundled.
python scripts/recipes/train_segmenter.py "$language" "$data" "$text" "$runs/segmenter.safetensors"
cp "$runs/segmenter.safetensors" "vnparse/bundled/$language"
