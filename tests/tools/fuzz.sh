#!/bin/bash
# Builds and runs the libFuzzer target of one reader, under ASan and UBSan. The corpus and any
# failing input stay in FOLDER.
set -euo pipefail

if [[ $# -ne 3 || ! $1 =~ ^(table|pqr|npy|xyz|lammps|fma)$ ]]; then
    echo "usage: $0 table|pqr|npy|xyz|lammps|fma SECONDS FOLDER" >&2
    exit 2
fi
reader=$1 seconds=$2 folder=$3/$1
root=$(cd "$(dirname "$0")/../.." && pwd)
mkdir -p "$folder/corpus"
cd "$folder"

seed() {
    printf '%b' "$2" >"corpus/$1"
}

case $reader in
table)
    seed plain '1 2 3 4\n-1.5D+00 2.5-101 3e2 .4 # remark\n'
    seed titled '\xef\xbb\xbfRun 7\r\n"id";"X (m)";y;z;q1;q2\r\n"a ""b""";1,5;2;3;4;5\r\n;;;\r\n'
    seed named '# columns: x,y,z,q,m,re,im,px,py,pz,fx,fy,fz,nx,ny,nz\n1,2,3,4,5,6,7,8,9,0,1,2,3,4,5,6\n'
    seed unknown 'Points:0\tpos_y\tz\ts1\ts2\n1\t2\t3\t\xe2\x88\x924\t5\xc2\xa0\n'
    seed wide '\xff\xfe1\0 \0002\0 \0003\0 \0004\0\n\0'
    seed units '# mass_msun pos[0] pos[1] pos[2] v [km / s]\n1 2 3 4 5\n'
    seed legend '# Column 1: m\n# Column 2: x\n# Column 3: y\n# Column 4: z\n1 2 3 4\n'
    seed indexed ',0,1,2,3\n0,1.5,2,3,4\n1,5,6,7,8\n'
    seed row-names '"x" "y" "z" "q"\n"1" 1 2 3 4\n'
    ;;
xyz)
    seed plain '2\nwater\nO 1 2 3 4\n1 5 6 7 8\n1\nx y z q\n8 1.0 2.0 3.0 4.0\n'
    seed extended '1\nLattice="1 0 0" Properties=species:S:1:pos:R:3:q:R:1:forces:R:3 pbc=[T, F]\nO 1 2 3 4 5 6 7\n'
    ;;
lammps)
    start='ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n1\nITEM: BOX BOUNDS'
    seed tilted "$start xy xz yz pp pp ff\n0 1 0\n0 1 0\n0 1 0\nITEM: ATOMS q xs ys zs\n1 2 3 4\n"
    seed frames "$start\n0 1\n0 1\n0 1\nITEM: ATOMS id x y z xu m\n1 2 3 4 5 6\n$start abc origin\n"
    ;;
fma)
    seed sized '8 4\n2 1.0 0 0 0\n1 2 3 4\n5 6 7 8\n'
    ;;
pqr)
    seed pdb 'ATOM      1  O   HOH A   1       0.000   0.000   0.000  1.00 20.00           O\n'
    seed blanks 'REMARK a\nMODEL 1\nATOM 1 N ALA A 1 1.0 -2.0 3.0 -0.3 1.8 N\nTER\nEND\n'
    seed touching 'HETATM10001  O   HOH A1000    1234.567-100.1232345.678 -0.834010.5000\n'
    ;;
npy)
    one='\0\0\x80\x3f'
    seed little "\x93NUMPY\x01\0\x3c\0{'descr': '<f4', 'fortran_order': False, 'shape': (1, 4), }\n$one$one$one$one"
    seed big "\x93NUMPY\x02\0\x3b\0\0\0{'descr': '>f8', 'fortran_order': True, 'shape': (2, 4), }\n$(printf '%064d' 0)"
    ;;
esac

# All of formats/ but the writers.
"${CLANG:-clang}" -std=c11 -D_DEFAULT_SOURCE -g -O1 -fsanitize=fuzzer,address,undefined \
    -fno-sanitize-recover=all -DFUZZED_NAME="\"input.$reader\"" \
    -I"$root/include" -I"$root/tools" \
    "$root/tests/tools/fuzz_readers.c" "$root"/tools/base/{messages,particles}.c \
    "$root"/tools/formats/[!w]*.c -o fuzzer
ASAN_OPTIONS=malloc_fill_byte=255:max_malloc_fill_size=1000000 \
    exec ./fuzzer -max_total_time="$seconds" -max_len=2048 -timeout=10 -print_final_stats=1 corpus
