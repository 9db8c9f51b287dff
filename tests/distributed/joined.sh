#!/bin/bash
exec "${top_srcdir:?}/tests/distributed/launch.sh" 2 "${top_builddir:?}/tests/distributed/test_joined"
