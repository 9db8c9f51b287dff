#!/bin/bash
exec "${top_srcdir:?}/tests/distributed/launch.sh" 19 "${top_builddir:?}/tests/distributed/test_many"
