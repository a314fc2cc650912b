#!/bin/sh
# Every figure of the speed of parsing. Run it on an idle machine, with the `benchmark` extra.
#
# scripts/benchmarks/all_speeds.sh DATA_FOLDER PEERS_FOLDER OTHER_CHECKOUT
#
# DATA_FOLDER holds ud-vietnamese-vtb, ud-thai-tud and raw/. OTHER_CHECKOUT is built in place.
set -eu
[ $# -eq 3 ] || { sed -n '2,6s/^# \{0,1\}//p' "$0" >&2; exit 2; }
here=$(dirname "$0") data=$1 peers=$2 other=$3
vtb=$data/ud-vietnamese-vtb tud=$data/ud-thai-tud

python "$here/speed.py" "$vtb" "$peers"
python "$here/compare_speed.py" "$other" vi "$vtb"
python "$here/compare_speed.py" "$other" th "$tud"
python "$here/words.py" "$data"
python "$here/threads.py" vi "$data/raw/vi-wikipedia.txt.gz" 3000000
python "$here/threads.py" th "$data/raw/th-government-news.txt.gz" 1000000
python "$here/profile_parse.py" "$vtb" vi
python "$here/profile_parse.py" "$tud" th
