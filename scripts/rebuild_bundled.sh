#!/usr/bin/env bash
# Rebuilds a language's bundled models. It trains the large one, lets that teach the small one, and
# then trains the small segmenter. Running it again resumes. The keys go to every train.py.
#   scripts/rebuild_bundled.sh vi|th DATA_FOLDER [key=value ...]
# The small model carries on from the bundled one, and both use its lexicon. To make those from
# nothing, give RAW_TEXT WORD_LIST in place of the folder, which runs recipes/rebuild_from_text.sh.
set -euo pipefail
if [ -f "${2:-}" ]; then exec "$(dirname "$0")/recipes/rebuild_from_text.sh" "$@"; fi
language=${1:?give vi or th} data=$(cd "${2:?give the data folder}" && pwd)
shift 2
cd "$(dirname "$0")/.."
export VNPARSE_DATA=$data
runs=runs/bundled-$language text=runs/text/$language-text.txt
keys=("lexicon.tags=$data/words/wiktionary/$language-pos.tsv")
case $language in
  vi)
    treebank=vtb restorer=$runs/diacritics.safetensors
    mkdir -p "$runs"
    [ -f "$restorer" ] || python scripts/recipes/train_diacritics.py "$data" "$restorer"
    keys+=("diacritics=$restorer") ;;
  th)
    treebank=tud
    keys+=(ends.text=runs/text/th-sentences.txt)
    keys+=("lexicon.abbreviations=$data/words/th-abbreviations/data.csv") ;;
  *) echo "error: give vi or th, not $language" >&2; exit 1 ;;
esac
[ -f "$text" ] || python scripts/recipes/gather_text.py "$language" "$data" runs/text

# Trains +experiment=TREEBANK_$1 in the folder $1, and bundles the result as $2.
build() {
  local run=$1 bundled=vnparse/bundled/$2
  shift 2
  if [ ! -d "$runs/$run/model" ]; then
    python train.py "+experiment=${treebank}_$run" "output=$runs/$run" "${keys[@]}" "$@"
  fi
  mkdir -p "$bundled"
  # The card is kept: it names every source, which a run's own card cannot. Update its scores.
  find "$runs/$run/model" -type f ! -name README.md -exec cp {} "$bundled" \;
}

build large "$language-large" "$@"
build everyday "$language" "init=$language" "distil.teacher=$language-large" "distil.text=$text" "$@"
if [ "$language" = th ]; then build final th init=th "$@"; fi

# The small segmenter learns the words of the model that was just bundled.
segmenter=$runs/segmenter.safetensors
[ -f "$segmenter" ] || python scripts/recipes/train_segmenter.py "$language" "$data" "$text" "$segmenter"
cp "$segmenter" "vnparse/bundled/$language"
