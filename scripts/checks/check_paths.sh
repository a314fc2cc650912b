#!/usr/bin/env bash
# Checks that every path of the integer kernels gives the same bits, on an x86 machine with AVX2.
# On Debian it needs: apt-get install g++-aarch64-linux-gnu qemu-user libhwy-dev libsimde-dev
# Its one optional argument is another folder that holds Highway's `hwy/`.
set -euo pipefail
highway=$(realpath "${1:-/usr/include}")/hwy
cd "$(dirname "$0")"
kernels=../../vnparse/models/kernels
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# The cross compiler must see Highway's headers, and none of this machine's others.
mkdir "$scratch/include"
ln -s "$highway" "$scratch/include/hwy"

flags=(-std=c++17 -O3 -fopenmp-simd -fno-trapping-math -ffp-contract=off -I$kernels)
vnni=("$kernels"/{avx_vnni,avx512_vnni}.cpp)
others=(paths/digests.cpp "$kernels"/{avx2,neon,scalar}.cpp)

# check TITLE PATHS COMMAND...: the command must run at least these paths, given as a pattern.
check() {
  echo "$1"
  "${@:3}" | tee -a "$scratch/digests" | tee "$scratch/latest"
  cut -d' ' -f2- "$scratch/latest" | paste -sd, | grep -qx "$2" || { echo "expected $2"; exit 1; }
}

g++ "${flags[@]}" "${others[@]}" "${vnni[@]}" -o "$scratch/native"
check "This CPU" ".*AVX2,scalar" "$scratch/native"
check "A CPU without AVX2, under QEMU" "scalar" qemu-x86_64 -cpu Nehalem "$scratch/native"

for source in "${vnni[@]}"; do
  g++ "${flags[@]}" -O1 -mavx2 -mfma -Wno-psabi -include paths/emulated_vnni.hpp -c "$source" \
    -o "$scratch/$(basename "$source").o"
done
g++ "${flags[@]}" "${others[@]}" "$scratch"/*.o -o "$scratch/emulated"
check "VNNI, emulated by SIMDe" "AVX-512 VNNI,AVX-VNNI,AVX2,scalar" "$scratch/emulated"

aarch64-linux-gnu-g++ "${flags[@]}" -DWITH_HIGHWAY -I"$scratch/include" -static \
  "${others[@]}" "${vnni[@]}" -o "$scratch/arm"
check "ARM, under QEMU" "NEON,scalar" qemu-aarch64 -cpu cortex-a53 "$scratch/arm"

if [ "$(cut -d' ' -f1 "$scratch/digests" | sort -u | wc -l)" != 1 ]; then
  echo "The paths differ."
  exit 1
fi
echo "All paths give the same bits."
