#!/usr/bin/env bash
source scripts/install.sh
install_packages git shellcheck
git ls-files -z '*.sh' quickstart .ci/run | xargs -0 shellcheck --external-sources
