#!/bin/bash
exec "${top_srcdir:?}/tests/distributed/launch.sh" 3 "${top_builddir:?}/tests/distributed/test_features"
