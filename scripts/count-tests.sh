#!/usr/bin/env bash
# usage: count-tests.sh BUILD [OTHER_FAILURES]
# Sums the test cases of the last `make check`, where Automake counts only programs. It reads the
# closing lines of cmocka, unittest and pytest; a program without one is a single case.
set -euo pipefail

# shellcheck disable=SC2016 # for make to expand
logs=$(make -s -C "$1" --eval 'test-logs: ; @echo $(TEST_LOGS)' test-logs)
cd "$1"
for log in $logs; do
    cat "$log" 2>/dev/null || true
    echo
    grep -s '^:test-result:' "${log%.log}.trs" || echo ':test-result: ERROR'
done | awk -v others="${2:-0}" '
    function number(pattern,    text) {
        text = match($0, pattern) ? substr($0, RSTART, RLENGTH) : ""
        gsub(/[^0-9]/, "", text)
        return text + 0
    }
    /^\[  PASSED  \] [0-9]+ test/ { passed += number("[0-9]+") }
    /^\[  FAILED  \] [0-9]+ test/ { failed += number("[0-9]+") }
    /^\[  SKIPPED \] [0-9]+ test/ { skipped += number("[0-9]+") }
    /^Ran [0-9]+ tests? in / { ran = number("[0-9]+") }
    /^(OK|FAILED)( \(.*\))?$/ && ran {
        bad = number("failures=[0-9]+") + number("errors=[0-9]+")
        left_out = number("skipped=[0-9]+")
        failed += bad
        skipped += left_out
        if (ran > bad + left_out)
            passed += ran - bad - left_out
        ran = 0
    }
    /[0-9]+ (passed|failed|skipped).* in [0-9.]+s/ {
        passed += number("[0-9]+ passed")
        failed += number("[0-9]+ failed") + number("[0-9]+ error")
        skipped += number("[0-9]+ skipped")
    }
    /^:test-result:/ {
        if ($2 == "SKIP")
            skipped += !skipped
        else if ($2 == "PASS")
            passed += !(passed + skipped)
        else
            failed += !failed
        all_passed += passed; all_failed += failed; all_skipped += skipped
        passed = failed = skipped = 0
    }
    END {
        all_failed += others
        if (all_skipped)
            print all_skipped " skipped"
        printf "%d passed, %d failed\n", all_passed, all_failed
        exit all_failed || !all_passed
    }'
