#!/usr/bin/env bash
exec bash "${top_srcdir:?}/tests/device/rerun.sh" cuda --full
