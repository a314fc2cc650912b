#!/usr/bin/env bash
# Rebuilds a small bundled model from its treebank, raw text and a word list alone, as release 0.1.0
# did: a teacher with the lexicon, and then its student. The keys go to both runs.
#   scripts/recipes/rebuild_from_text.sh vi|th RAW_TEXT WORD_LIST [key=value ...]
set -euo pipefail
language=${1:?give vi or th} corpus=${2:?give the raw text} words=${3:?give the word list}
shift 3
case $language in
  vi) treebank=vtb own=data.learn_dev=0.8 ;;
  th) treebank=tud own=data.learn_dev=null ;;
  *) echo "error: give vi or th, not $language" >&2; exit 1 ;;
esac
checkout=$(cd "$(dirname "$0")/../.." && pwd)
teacher=$checkout/runs/teacher-$language student=$checkout/runs/bundled-$language
python "$checkout/train.py" "+experiment=${treebank}_teacher" output="$teacher" \
  lexicon.corpus="$corpus" lexicon.words="$words" "$@"
python "$checkout/train.py" "+experiment=${treebank}_student" output="$student" "$own" \
  lexicon.borrow="$teacher/model" distil.teacher="$teacher/best.ckpt" distil.text="$corpus" "$@"
cp "$student"/model/* "$checkout/vnparse/bundled/$language"
