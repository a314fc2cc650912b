#!/usr/bin/env bash
# Rebuilds a bundled model, its lexicon included. Running it again resumes.
#   scripts/rebuild_bundled.sh vi|th RAW_TEXT WORD_LIST [key=value ...]
set -euo pipefail
language=${1:?give vi or th} corpus=${2:?give the raw text} words=${3:?give the word list}
shift 3
case $language in
  vi) recipe=(+experiment=vtb) ;;
  th) recipe=(+experiment=tud model.supertags=none) ;;
  *) echo "error: give vi or th, not $language" >&2; exit 1 ;;
esac
checkout=$(cd "$(dirname "$0")/.." && pwd)
run=$checkout/runs/bundled-$language
python "$checkout/train.py" "${recipe[@]}" output="$run" trainer.threads=1 \
  lexicon.corpus="$corpus" lexicon.words="$words" "$@"
bundled=$checkout/vnparse/bundled/$language
cp "$run"/model/* "$bundled"
cat "$checkout/scripts/limits-$language.md" >> "$bundled/README.md"
