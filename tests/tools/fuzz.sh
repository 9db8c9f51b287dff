#!/bin/bash
# Builds and runs the libFuzzer target of one reader, under ASan and UBSan. The corpus and any
# failing input stay in FOLDER.
set -euo pipefail

if [[ $# -ne 3 || ! $1 =~ ^(table|pqr|npy)$ ]]; then
    echo "usage: $0 table|pqr|npy SECONDS FOLDER" >&2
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
    ;;
pqr)
    seed blanks 'REMARK a\nMODEL 1\nATOM 1 N ALA A 1 1.0 -2.0 3.0 -0.3 1.8 N\nTER\nEND\n'
    seed touching 'HETATM10001  O   HOH A1000    1234.567-100.1232345.678 -0.834010.5000\n'
    ;;
npy)
    one='\0\0\x80\x3f'
    seed little "\x93NUMPY\x01\0\x3c\0{'descr': '<f4', 'fortran_order': False, 'shape': (1, 4), }\n$one$one$one$one"
    seed big "\x93NUMPY\x02\0\x3b\0\0\0{'descr': '>f8', 'fortran_order': True, 'shape': (2, 4), }\n$(printf '%064d' 0)"
    ;;
esac

"${CLANG:-clang}" -std=c11 -D_DEFAULT_SOURCE -g -O1 -fsanitize=fuzzer,address,undefined \
    -fno-sanitize-recover=all -DFUZZED_NAME="\"input.$reader\"" -I"$root/tools" \
    "$root/tests/tools/fuzz_readers.c" "$root"/tools/base/{messages,particles}.c \
    "$root"/tools/formats/{fields,header,layout,number,read*,text}.c -o fuzzer
ASAN_OPTIONS=malloc_fill_byte=255:max_malloc_fill_size=1000000 \
    exec ./fuzzer -max_total_time="$seconds" -max_len=2048 -timeout=10 -print_final_stats=1 corpus
